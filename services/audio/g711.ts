// ITU-T G.711 between 16-bit samples and 8-bit codes: a sign, a 3-bit segment and a 4-bit step within it.

const MULAW_BIAS = 33

export const toMulaw = (sample: number): number => {
  const narrow = (sample + 2) >> 2
  const biased = Math.min(Math.abs(narrow) + MULAW_BIAS, 0x1fff)
  const segment = 26 - Math.clz32(biased)
  return ((segment << 4) | ((biased >> (segment + 1)) & 15)) ^ (narrow < 0 ? 0x7f : 0xff)
}

export const fromMulaw = (code: number): number => {
  const bits = ~code
  const magnitude = 4 * (((2 * (bits & 15) + MULAW_BIAS) << ((bits >> 4) & 7)) - MULAW_BIAS)
  return bits & 0x80 ? 0 - magnitude : magnitude
}

export const toAlaw = (sample: number): number => {
  const narrow = Math.min((sample + 4) >> 3, 0xfff)
  const magnitude = narrow < 0 ? ~narrow : narrow
  const segment = Math.max(27 - Math.clz32(magnitude), 0)
  return ((segment << 4) | ((magnitude >> Math.max(segment, 1)) & 15)) ^ (narrow < 0 ? 0x55 : 0xd5)
}

export const fromAlaw = (code: number): number => {
  const bits = code ^ 0x55
  const segment = (bits >> 4) & 7
  const step = 16 * (bits & 15) + 8
  const magnitude = segment === 0 ? step : (step + 256) << (segment - 1)
  return bits & 0x80 ? magnitude : -magnitude
}
