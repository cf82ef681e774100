import { AudioError, checkInteger, checkSampleRate, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from "./AudioError.ts"
import { bytesPerSample, concatBytes, type Encoding, encodeSamples, MAX_CHANNELS, SampleDecoder } from "./samples.ts"

export interface AudioFormat {
  readonly encoding: Encoding
  readonly sampleRate: number
  readonly channels: number
}

/** A whole recording. Channels are interleaved. */
export interface Wav extends AudioFormat {
  readonly samples: Float32Array
}

const formatTags: Record<Encoding, number> = {
  pcm8: 1,
  pcm16: 1,
  pcm24: 1,
  pcm32: 1,
  float32: 3,
  float64: 3,
  alaw: 6,
  mulaw: 7
}
const EXTENSIBLE = 0xfffe
const MAX_FORMAT_BYTES = 1024
/** Programs that write to a pipe cannot know the length, and put 0 or a number at least this large. */
const UNKNOWN_LENGTH = 0x7fff0000
const CONVERT = "Convert it first, for example with `sox INPUT -b 16 output.wav`"

const invalid = (problem: string) => new AudioError("AUDIO_INVALID", problem)
const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
const fourCC = (bytes: Uint8Array, at: number) => String.fromCharCode(...bytes.subarray(at, at + 4))

const readFormat = (bytes: Uint8Array): AudioFormat => {
  const view = viewOf(bytes)
  const outer = view.getUint16(0, true)
  const tag = outer === EXTENSIBLE && bytes.length >= 26 ? view.getUint16(24, true) : outer
  const channels = view.getUint16(2, true)
  const sampleRate = view.getUint32(4, true)
  const bits = view.getUint16(14, true)
  if (channels < 1 || channels > MAX_CHANNELS) {
    throw invalid(`The WAV header gives ${channels} channels, where 1 to ${MAX_CHANNELS} can be read`)
  }
  if (sampleRate < MIN_SAMPLE_RATE || sampleRate > MAX_SAMPLE_RATE) {
    throw invalid(`The WAV header gives ${sampleRate} Hz, where ${MIN_SAMPLE_RATE} to ${MAX_SAMPLE_RATE} can be read`)
  }
  // Samples of 12 or 20 bits sit at the top of whole bytes, so they read as the wider encoding.
  const encoding = (Object.keys(formatTags) as Array<Encoding>).find(
    (name) => formatTags[name] === tag && bytesPerSample(name) === Math.ceil(bits / 8)
  )
  if (encoding !== undefined) return { encoding, sampleRate, channels }
  throw new AudioError(
    "AUDIO_UNSUPPORTED",
    `The WAV has format ${tag} at ${bits} bits, which is not PCM, float, µ-law or A-law. ${CONVERT}`
  )
}

export const isWav = (bytes: Uint8Array): boolean =>
  ["RIFF", "RF64"].includes(fourCC(bytes, 0)) && fourCC(bytes, 8) === "WAVE"

/** Reads a WAV in constant memory, from chunks that may split at any byte. */
export class WavDecoder {
  #format: AudioFormat | undefined
  #samples: SampleDecoder | undefined
  #dataLeft = 0
  /** From RF64's `ds64` chunk, which stands in for a length past 32 bits. */
  #longLength = Infinity

  // Before the samples, the decoder skips `#skip` bytes, collects `#wanted` more, and hands those to `#next`.
  #skip = 0
  #wanted = 12
  #held: Uint8Array = new Uint8Array(0)
  #next: (bytes: Uint8Array) => void = this.#onRiff

  /** Known by the time that `push` first returns a sample. */
  get format(): AudioFormat | undefined {
    return this.#format
  }

  /** The interleaved samples that this chunk completes. */
  push(chunk: Uint8Array): Float32Array {
    let rest = chunk
    while (this.#samples === undefined) {
      const skipped = Math.min(this.#skip, rest.length)
      const taken = rest.subarray(skipped, skipped + this.#wanted - this.#held.length)
      const held = concatBytes([this.#held, taken])
      this.#skip -= skipped
      rest = rest.subarray(skipped + taken.length)
      this.#held = held.length < this.#wanted ? held : new Uint8Array(0)
      if (held.length < this.#wanted) return new Float32Array(0)
      this.#next(held)
    }
    const data = rest.subarray(0, Math.min(this.#dataLeft, rest.length))
    this.#dataLeft -= data.length
    return this.#samples.push(data)
  }

  /** Throws if the input ended before its samples began. Fewer samples than the header promised are no error. */
  end(): AudioFormat {
    if (this.#samples !== undefined && this.#format !== undefined) return this.#format
    throw invalid("The audio ends before a WAV data chunk begins: it is empty, cut off, or not a WAV")
  }

  #expect(wanted: number, next: (bytes: Uint8Array) => void, skip = 0) {
    this.#wanted = wanted
    this.#next = next
    this.#skip = skip
  }

  #onRiff(bytes: Uint8Array) {
    if (!isWav(bytes)) throw invalid(`The audio does not begin as a WAV does, with RIFF and WAVE. ${CONVERT}`)
    this.#expect(8, this.#onChunk)
  }

  #onChunk(header: Uint8Array) {
    const id = fourCC(header, 0)
    const length = viewOf(header).getUint32(4, true)
    if (id === "data") return this.#onData(length)
    if (id !== "fmt " && id !== "ds64") return this.#expect(8, this.#onChunk, length + (length % 2))
    if (length < 16 || length > MAX_FORMAT_BYTES) {
      throw invalid(`The WAV's "${id}" chunk claims ${length} bytes, not 16 to ${MAX_FORMAT_BYTES}: it is damaged`)
    }
    this.#expect(length, (body) => {
      if (id === "fmt ") this.#format = readFormat(body)
      else this.#longLength = Number(viewOf(body).getBigUint64(8, true)) || Infinity
      this.#expect(8, this.#onChunk, length % 2)
    })
  }

  #onData(length: number) {
    if (this.#format === undefined) throw invalid(`The WAV has no "fmt " chunk before its data. ${CONVERT}`)
    this.#dataLeft = length === 0 || length >= UNKNOWN_LENGTH ? this.#longLength : length
    this.#samples = new SampleDecoder(this.#format.encoding, this.#format.channels)
  }
}

export const decodeWav = (bytes: Uint8Array): Wav => {
  const decoder = new WavDecoder()
  const samples = decoder.push(bytes)
  return { ...decoder.end(), samples }
}

/** What goes before `dataBytes` of encoded samples. Without a length, it is the header of an endless stream. */
export const wavHeader = (format: AudioFormat, dataBytes = Infinity): Uint8Array<ArrayBuffer> => {
  const width = bytesPerSample(format.encoding)
  const block = width * checkInteger("channels", format.channels, 1, MAX_CHANNELS)
  const tag = formatTags[format.encoding]
  // Every format but PCM must say how long its extension is, even when it has none.
  const formatBytes = tag === 1 ? 16 : 18
  const header = new Uint8Array(28 + formatBytes)
  const view = viewOf(header)
  const text = (at: number, value: string) => header.set(new TextEncoder().encode(value), at)
  const length = (at: number, value: number) => view.setUint32(at, Math.min(value, 0xffffffff), true)
  text(0, "RIFF")
  length(4, header.length - 8 + dataBytes + (dataBytes & 1))
  text(8, "WAVEfmt ")
  length(16, formatBytes)
  view.setUint16(20, tag, true)
  view.setUint16(22, format.channels, true)
  view.setUint32(24, checkSampleRate(format.sampleRate), true)
  view.setUint32(28, format.sampleRate * block, true)
  view.setUint16(32, block, true)
  view.setUint16(34, 8 * width, true)
  text(header.length - 8, "data")
  length(header.length - 4, dataBytes)
  return header
}

/** Mono `pcm16` unless told otherwise. */
export const encodeWav = (
  audio: Pick<Wav, "samples" | "sampleRate"> & Partial<Pick<Wav, "channels" | "encoding">>
): Uint8Array<ArrayBuffer> => {
  const { samples, sampleRate, channels = 1, encoding = "pcm16" } = audio
  const data = encodeSamples(samples, encoding)
  const header = wavHeader({ encoding, sampleRate, channels }, data.length)
  return concatBytes([header, data, new Uint8Array(data.length % 2)])
}
