import { AudioError, checkInteger } from "./AudioError.ts"
import { fromAlaw, fromMulaw, toAlaw, toMulaw } from "./g711.ts"

/** How one sample is stored. All are little-endian; `pcm8` is unsigned, as in WAV. */
export type Encoding = "pcm8" | "pcm16" | "pcm24" | "pcm32" | "float32" | "float64" | "mulaw" | "alaw"

interface Codec {
  readonly bytes: number
  decode(from: DataView, to: Float32Array): void
  encode(from: Float32Array, to: DataView): void
}

/** The nearest of the 2·scale integer levels, clipped. */
const quantize = (sample: number, scale: number) =>
  Math.max(-scale, Math.min(scale - 1, Math.floor(sample * scale + 0.5))) | 0

/** One NaN would poison every filter downstream, so it is read as silence. */
const finite = (sample: number) => (Math.abs(sample) < 1e30 ? sample : 0)

const companded = (expand: (code: number) => number, compress: (sample: number) => number): Codec => {
  const table = Float32Array.from({ length: 256 }, (_, code) => expand(code) / 0x8000)
  return {
    bytes: 1,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = table[from.getUint8(i)]!
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setUint8(i, compress(quantize(from[i]!, 0x8000)))
    }
  }
}

// Each encoding has its own loops: a shared loop that calls out for each sample cannot be inlined.
const codecs: Record<Encoding, Codec> = {
  pcm8: {
    bytes: 1,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = (from.getUint8(i) - 0x80) / 0x80
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setUint8(i, quantize(from[i]!, 0x80) + 0x80)
    }
  },
  pcm16: {
    bytes: 2,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = from.getInt16(2 * i, true) / 0x8000
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setInt16(2 * i, quantize(from[i]!, 0x8000), true)
    }
  },
  pcm24: {
    bytes: 3,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) {
        to[i] = (from.getUint16(3 * i, true) | (from.getInt8(3 * i + 2) << 16)) / 0x800000
      }
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) {
        const level = quantize(from[i]!, 0x800000)
        to.setUint16(3 * i, level, true)
        to.setInt8(3 * i + 2, level >> 16)
      }
    }
  },
  pcm32: {
    bytes: 4,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = from.getInt32(4 * i, true) / 0x80000000
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setInt32(4 * i, quantize(from[i]!, 0x80000000), true)
    }
  },
  float32: {
    bytes: 4,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = finite(from.getFloat32(4 * i, true))
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setFloat32(4 * i, from[i]!, true)
    }
  },
  float64: {
    bytes: 8,
    decode(from, to) {
      for (let i = 0; i < to.length; i++) to[i] = finite(from.getFloat64(8 * i, true))
    },
    encode(from, to) {
      for (let i = 0; i < from.length; i++) to.setFloat64(8 * i, from[i]!, true)
    }
  },
  mulaw: companded(fromMulaw, toMulaw),
  alaw: companded(fromAlaw, toAlaw)
}

const codecOf = (encoding: Encoding): Codec => {
  if (Object.hasOwn(codecs, encoding)) return codecs[encoding]
  const known = Object.keys(codecs).join(", ")
  throw new AudioError("AUDIO_UNSUPPORTED", `There is no encoding called "${encoding}". Use one of ${known}`)
}

export const MAX_CHANNELS = 64

export const bytesPerSample = (encoding: Encoding): number => codecOf(encoding).bytes

/** Samples with full scale at ±1. Bytes past the last whole sample are left out: for chunks, use `SampleDecoder`. */
export const decodeSamples = (bytes: Uint8Array, encoding: Encoding): Float32Array<ArrayBuffer> => {
  const codec = codecOf(encoding)
  const samples = new Float32Array(Math.floor(bytes.length / codec.bytes))
  codec.decode(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), samples)
  return samples
}

/** Integer encodings round to the nearest level and clip at full scale. */
export const encodeSamples = (samples: Float32Array, encoding: Encoding): Uint8Array<ArrayBuffer> => {
  const codec = codecOf(encoding)
  const bytes = new Uint8Array(samples.length * codec.bytes)
  codec.encode(samples, new DataView(bytes.buffer))
  return bytes
}

export const toInt16 = (samples: Float32Array): Int16Array<ArrayBuffer> => {
  const levels = new Int16Array(samples.length)
  for (let i = 0; i < levels.length; i++) levels[i] = quantize(samples[i]!, 0x8000)
  return levels
}

export const fromInt16 = (levels: Int16Array): Float32Array<ArrayBuffer> => {
  const samples = new Float32Array(levels.length)
  for (let i = 0; i < levels.length; i++) samples[i] = levels[i]! / 0x8000
  return samples
}

/** The mean of interleaved channels. */
export const toMono = (samples: Float32Array, channels: number): Float32Array => {
  if (checkInteger("channels", channels, 1, MAX_CHANNELS) === 1) return samples
  const mono = new Float32Array(Math.floor(samples.length / channels))
  if (channels === 2) {
    for (let i = 0; i < mono.length; i++) mono[i] = 0.5 * (samples[2 * i]! + samples[2 * i + 1]!)
    return mono
  }
  for (let i = 0; i < mono.length; i++) {
    let sum = 0
    for (let channel = 0; channel < channels; channel++) sum += samples[i * channels + channel]!
    mono[i] = sum / channels
  }
  return mono
}

const join = <A extends Uint8Array | Int16Array | Float32Array>(
  chunks: ReadonlyArray<ArrayLike<number>>,
  make: (length: number) => A
): A => {
  const whole = make(chunks.reduce((length, chunk) => length + chunk.length, 0))
  let offset = 0
  for (const chunk of chunks) {
    whole.set(chunk, offset)
    offset += chunk.length
  }
  return whole
}

export const concatSamples = (chunks: ReadonlyArray<Float32Array>): Float32Array =>
  join(chunks, (length) => new Float32Array(length))

export const concatInt16 = (chunks: ReadonlyArray<Int16Array>): Int16Array =>
  join(chunks, (length) => new Int16Array(length))

export const concatBytes = (chunks: ReadonlyArray<Uint8Array>): Uint8Array<ArrayBuffer> =>
  join(chunks, (length) => new Uint8Array(length))

/** Decodes raw audio whose chunks may split at any byte. Each result holds a whole number of samples per channel. */
export class SampleDecoder {
  readonly #encoding: Encoding
  readonly #blockBytes: number
  #carried: Uint8Array = new Uint8Array(0)

  constructor(encoding: Encoding, channels = 1) {
    this.#encoding = encoding
    this.#blockBytes = bytesPerSample(encoding) * checkInteger("channels", channels, 1, MAX_CHANNELS)
  }

  push(chunk: Uint8Array): Float32Array {
    const bytes = this.#carried.length === 0 ? chunk : concatBytes([this.#carried, chunk])
    const whole = bytes.length - (bytes.length % this.#blockBytes)
    // Copied, since the caller may reuse its buffer, and Buffer's own `slice` does not copy.
    this.#carried = new Uint8Array(bytes.subarray(whole))
    return decodeSamples(bytes.subarray(0, whole), this.#encoding)
  }
}
