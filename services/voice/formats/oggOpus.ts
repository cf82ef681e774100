import { AudioError } from "../../audio/AudioError.ts"
import { joinSamples, splitSamples } from "../pcm.ts"
import { type OggPage, OggReader, OggWriter } from "./ogg.ts"
import { OPUS_RATE, OpusCodec } from "./OpusCodec.ts"

// Opus in Ogg, as RFC 7845 defines it. Its positions always count at 48 kHz.

const GRANULES_PER_SAMPLE = 48_000 / OPUS_RATE
const FRAME_SAMPLES = OPUS_RATE / 50
/** The encoder's delay, 6.5 ms. */
const LOOKAHEAD_SAMPLES = 156
/** Even at the highest rate a frame takes six of a page's 255 segments. */
const FRAMES_PER_PAGE = 40
const HEAD_BYTES = 19
/** Two bytes can stand for 120 ms, so one message of a live stream could otherwise unpack to gigabytes. */
const MAX_MINUTES_AT_ONCE = 10

const head = () => {
  const packet = Buffer.alloc(HEAD_BYTES)
  packet.write("OpusHead\x01\x01", "latin1")
  packet.writeUInt16LE(LOOKAHEAD_SAMPLES * GRANULES_PER_SAMPLE, 10)
  packet.writeUInt32LE(OPUS_RATE, 12)
  return packet
}
const tags = () => Buffer.from("OpusTags\x09\0\0\0effectoon\0\0\0\0", "latin1")

/** One continuous stream. Samples short of a whole 20 ms frame are held until more come. */
export class OggOpusEncoder {
  readonly #codec = new OpusCodec()
  readonly #ogg = new OggWriter()
  #headers = [this.#ogg.page([head()], 0), this.#ogg.page([tags()], 0)]
  #held: Int16Array = new Int16Array(0)
  #encoded = 0

  /** The pages that these samples complete. The first call also gives the two header pages. */
  push(samples: Int16Array): Array<Buffer> {
    const all = joinSamples([this.#held, samples])
    const whole = all.length - (all.length % FRAME_SAMPLES)
    this.#held = all.slice(whole)
    const pages = splitSamples(all.subarray(0, whole), FRAME_SAMPLES * FRAMES_PER_PAGE).map((part) =>
      this.#ogg.page(this.#encode(part), this.#encoded * GRANULES_PER_SAMPLE)
    )
    return [...this.#headers.splice(0), ...pages]
  }

  /** The last pages. A reader gets back exactly as many samples as were pushed. */
  end(): Array<Buffer> {
    const length = this.#held.length + LOOKAHEAD_SAMPLES
    const granule = (this.#encoded + length) * GRANULES_PER_SAMPLE
    const padded = new Int16Array(Math.ceil(length / FRAME_SAMPLES) * FRAME_SAMPLES)
    padded.set(this.#held)
    return [...this.#headers.splice(0), this.#ogg.page(this.#encode(padded), granule, true)]
  }

  free(): void {
    this.#codec.free()
  }

  #encode(samples: Int16Array) {
    this.#encoded += samples.length
    return splitSamples(samples, FRAME_SAMPLES).map((frame) => this.#codec.encode(frame))
  }
}

/** Gives mono at 24 kHz, from chunks that may split at any byte. It throws only `AudioError`. */
export class OggOpusDecoder {
  readonly #ogg = new OggReader()
  readonly #codec = new OpusCodec()
  #packets = 0
  #decoded = 0
  #preSkip = 0

  push(chunk: Uint8Array): Int16Array {
    let length = 0
    const parts = this.#ogg.push(chunk).map((page) => {
      const samples = this.#decode(page)
      if ((length += samples.length) <= MAX_MINUTES_AT_ONCE * 60 * OPUS_RATE) return samples
      throw new AudioError("AUDIO_INVALID", `One chunk of the Opus stream is over ${MAX_MINUTES_AT_ONCE} minutes long`)
    })
    return joinSamples(parts)
  }

  /** Throws if the input was cut off. */
  end(): void {
    if (this.#ogg.unfinished || this.#packets < 2) throw new AudioError("AUDIO_INVALID", "The Ogg stream is cut off")
  }

  free(): void {
    this.#codec.free()
  }

  #decode({ packets, granule, begins, ends }: OggPage): Int16Array {
    if (begins) this.#packets = this.#decoded = 0
    const frames = packets.flatMap((packet) => {
      const index = this.#packets++
      if (index === 0) this.#readHead(packet)
      return index < 2 ? [] : [this.#codec.decode(packet)]
    })
    const samples = joinSamples(frames)
    const start = this.#decoded
    this.#decoded += samples.length
    const end = ends && granule >= 0 ? Math.max(0, Math.floor(granule / GRANULES_PER_SAMPLE) - start) : samples.length
    return samples.subarray(Math.max(0, this.#preSkip - start), end)
  }

  #readHead(packet: Buffer) {
    if (packet.length < HEAD_BYTES || packet.toString("latin1", 0, 8) !== "OpusHead") {
      throw new AudioError("AUDIO_UNSUPPORTED", "The Ogg stream is not Opus. Convert it to WAV first")
    }
    if (packet.readUInt8(18) !== 0) {
      throw new AudioError("AUDIO_UNSUPPORTED", "The Opus stream is neither mono nor stereo. Convert it to WAV first")
    }
    this.#preSkip = Math.floor(packet.readUInt16LE(10) / GRANULES_PER_SAMPLE)
    this.#codec.setGain(packet.readInt16LE(16))
  }
}
