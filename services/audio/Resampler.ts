import { checkSampleRate } from "./AudioError.ts"
import { concatSamples, fromInt16, toInt16 } from "./samples.ts"

// A Kaiser-windowed sinc, 64 samples long at the lower rate. It is flat to 84% of the lower Nyquist frequency,
// and at least 80 dB down from that frequency on.
const HALF_WIDTH = 32
const CUTOFF = 0.918
const BETA = 8.1
/** Ratios that need more phases than fit in this many weights, such as 44,101 to 48,000, interpolate between two. */
const MAX_WEIGHTS = 1 << 16

interface Filter {
  readonly taps: number
  readonly phases: number
  /** A row of `taps` weights for each of the offsets 0, 1/phases, …, 1 between two input samples. */
  readonly weights: Float64Array
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b))

const besselI0 = (x: number) => {
  let sum = 1
  for (let k = 1, term = 1; term > 1e-12 * sum; k++) sum += term *= (x * x) / (4 * k * k)
  return sum
}

const design = (up: number, down: number): Filter => {
  const scale = Math.min(1, up / down)
  const half = 2 * Math.ceil(HALF_WIDTH / scale / 2)
  const taps = 2 * half
  const phases = Math.min(up, Math.floor(MAX_WEIGHTS / taps))
  const gain = (CUTOFF * scale) / besselI0(BETA)
  const weights = Float64Array.from({ length: (phases + 1) * taps }, (_, i) => {
    const distance = (i % taps) - (half - 1) - Math.floor(i / taps) / phases
    const angle = Math.PI * CUTOFF * scale * distance
    const window = besselI0(BETA * Math.sqrt(Math.max(0, 1 - (distance / half) ** 2)))
    return gain * window * (angle === 0 ? 1 : Math.sin(angle) / angle)
  })
  return { taps, phases, weights }
}

/** Calls come and go at a few rates, and designing a filter costs more than seconds of using it. */
const filters = new Map<string, Filter>()
const filterFor = (up: number, down: number): Filter => {
  const key = `${up}/${down}`
  if (filters.size > 16) filters.clear()
  if (!filters.has(key)) filters.set(key, design(up, down))
  return filters.get(key)!
}

/** `length` is even. Two sums keep the additions from waiting on each other. */
const dot = (a: Float32Array, i: number, b: Float64Array, j: number, length: number) => {
  let even = 0
  let odd = 0
  for (const end = i + length; i < end; i += 2, j += 2) {
    even += a[i]! * b[j]!
    odd += a[i + 1]! * b[j + 1]!
  }
  return even + odd
}

/**
 * The first `4 · up · rounds` outputs, just as `dot` would give them. Outputs that are `up` apart have the same
 * weights, so four are made at a time, and each weight is loaded once for them all.
 */
const filterByFours = (
  { taps, phases: up, weights }: Filter,
  down: number,
  offset: number,
  input: Float32Array,
  output: Float32Array,
  rounds: number
) => {
  for (let round = 0; round < rounds; round++) {
    for (let n = 0; n < up; n++) {
      const row = ((offset + n * down) % up) * taps
      const first = Math.floor((offset + n * down) / up)
      // prettier-ignore
      let a0 = 0, a1 = 0, b0 = 0, b1 = 0, c0 = 0, c1 = 0, d0 = 0, d1 = 0
      for (let a = (first + 4 * round * down) | 0, j = row | 0, end = j + taps; j < end; a += 2, j += 2) {
        const even = weights[j]!
        const odd = weights[j + 1]!
        const b = a + down
        const c = b + down
        const d = c + down
        a0 += input[a]! * even
        a1 += input[a + 1]! * odd
        b0 += input[b]! * even
        b1 += input[b + 1]! * odd
        c0 += input[c]! * even
        c1 += input[c + 1]! * odd
        d0 += input[d]! * even
        d1 += input[d + 1]! * odd
      }
      const at = n + 4 * round * up
      output[at] = a0 + a1
      output[at + up] = b0 + b1
      output[at + 2 * up] = c0 + c1
      output[at + 3 * up] = d0 + d1
    }
  }
}

/**
 * Changes the rate of mono audio, chunk by chunk. The output is aligned with the input and does not depend on how
 * the input is split. The last 32 samples at the lower rate are held back until more arrive, or until `flush`.
 */
export class Resampler {
  readonly #up: number
  readonly #down: number
  readonly #filter: Filter | undefined
  /** The input from the first tap of the next output on. */
  #held: Float32Array = new Float32Array(0)
  /** How far the next output lies past an input sample, in units of 1/up. */
  #offset = 0

  constructor(fromRate: number, toRate: number) {
    const common = gcd(checkSampleRate(fromRate), checkSampleRate(toRate))
    this.#up = toRate / common
    this.#down = fromRate / common
    this.#filter = fromRate === toRate ? undefined : filterFor(this.#up, this.#down)
    this.reset()
  }

  push(samples: Float32Array): Float32Array {
    if (this.#filter === undefined) return samples
    const { taps, phases, weights } = this.#filter
    const up = this.#up
    const down = this.#down
    const input = concatSamples([this.#held, samples])
    const output = new Float32Array(Math.max(0, Math.ceil(((input.length - taps + 1) * up - this.#offset) / down)))
    let offset = this.#offset
    const rounds = phases === up ? Math.floor(output.length / (4 * up)) : 0
    if (rounds > 0) filterByFours(this.#filter, down, offset, input, output, rounds)
    let start = 4 * rounds * down
    for (let n = 4 * rounds * up; n < output.length; n++) {
      if (phases === up) output[n] = dot(input, start, weights, offset * taps, taps)
      else {
        const phase = (offset * phases) / up
        const row = Math.floor(phase)
        const before = dot(input, start, weights, row * taps, taps)
        output[n] = before + (phase - row) * (dot(input, start, weights, (row + 1) * taps, taps) - before)
      }
      start += ((offset + down) / up) | 0
      offset = (offset + down) % up
    }
    this.#held = input.slice(start)
    this.#offset = offset
    return output
  }

  /** The rest of the output, which then numbers ceil(inputs · toRate / fromRate). The resampler starts afresh. */
  flush(): Float32Array {
    const rest = this.push(new Float32Array((this.#filter?.taps ?? 0) / 2))
    this.reset()
    return rest
  }

  /** Forgets what is held back. */
  reset(): void {
    this.#held = new Float32Array(this.#filter === undefined ? 0 : this.#filter.taps / 2 - 1)
    this.#offset = 0
  }
}

export const resample = (samples: Float32Array, fromRate: number, toRate: number): Float32Array => {
  const resampler = new Resampler(fromRate, toRate)
  return concatSamples([resampler.push(samples), resampler.flush()])
}

/** For live 16-bit audio, which has no end to flush at. At the same rate it costs nothing. */
export const int16Resampler = (fromRate: number, toRate: number): ((samples: Int16Array) => Int16Array) => {
  const resampler = new Resampler(fromRate, toRate)
  return fromRate === toRate ? (samples) => samples : (samples) => toInt16(resampler.push(fromInt16(samples)))
}
