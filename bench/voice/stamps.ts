// Each chunk of audio begins with the time at which it was sent, on a clock that threads share.

export const CHUNK_MS = 20
const CHUNK_SAMPLES = 24 * CHUNK_MS

export const now = () => Number(process.hrtime.bigint()) / 1e6

export const stamped = () => {
  const samples = new Int16Array(CHUNK_SAMPLES)
  new DataView(samples.buffer).setFloat64(0, now())
  return samples
}

export const ageOf = (chunk: Int16Array | Uint8Array) =>
  now() - new DataView(chunk.buffer, chunk.byteOffset).getFloat64(0)

export const base64 = (samples: Int16Array) => Buffer.from(samples.buffer).toString("base64")
