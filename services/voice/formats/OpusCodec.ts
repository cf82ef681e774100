import { createRequire } from "node:module"
import { AudioError } from "../../audio/AudioError.ts"
import { bytesOf, samplesOf } from "../pcm.ts"

export const OPUS_RATE = 24_000

interface Handler {
  _encode(pcm: number, pcmBytes: number, packet: number, frameSamples: number): number
  _decode(packet: number, packetBytes: number, pcm: number): number
  _decoder_ctl(request: number, value: number): number
}

/** libopus in WebAssembly. Its PCM buffers hold each byte in a 16-bit cell. */
interface Libopus {
  readonly HEAPU8: Uint8Array
  readonly HEAPU16: Uint16Array
  _malloc(bytes: number): number
  readonly OpusScriptHandler: {
    new (sampleRate: number, channels: number, application: number): Handler
    destroy_handler(handler: Handler): void
  }
}

const VOIP = 2048
const SET_GAIN = 4034
const MAX_FRAME_SAMPLES = 5760
/** RFC 7845 lets a reader refuse more. */
const MAX_PACKET_BYTES = 61_440

let loaded: { readonly libopus: Libopus; readonly pcm: number; readonly packet: number } | undefined

// opusscript's own wrapper keeps views of the heap, which die when it grows: it fails with some hundred codecs open.
const load = () => {
  const libopus: Libopus = createRequire(import.meta.url)("opusscript/build/opusscript_native_wasm.js")()
  return { libopus, pcm: libopus._malloc(4 * MAX_FRAME_SAMPLES), packet: libopus._malloc(MAX_PACKET_BYTES) }
}

/** Mono at 24 kHz, one packet at a time. Its memory is outside the garbage collector's reach, so it must be freed. */
export class OpusCodec {
  readonly #shared = (loaded ??= load())
  #handler: Handler | undefined = new this.#shared.libopus.OpusScriptHandler(OPUS_RATE, 1, VOIP)

  get #open(): Handler {
    if (this.#handler === undefined) throw new Error("The Opus codec was used after it was freed")
    return this.#handler
  }

  encode(frame: Int16Array): Uint8Array {
    const { libopus, pcm, packet } = this.#shared
    libopus.HEAPU16.set(bytesOf(frame), pcm / 2)
    const length = this.#open._encode(pcm, frame.byteLength, packet, frame.length)
    if (length < 0) throw new Error(`Opus cannot encode a frame of ${frame.length} samples (error ${length})`)
    return libopus.HEAPU8.slice(packet, packet + length)
  }

  /** A stereo packet is mixed down. */
  decode(data: Uint8Array): Int16Array {
    const { libopus, pcm, packet } = this.#shared
    const fits = data.length > 0 && data.length <= MAX_PACKET_BYTES
    if (fits) libopus.HEAPU8.set(data, packet)
    const length = fits ? this.#open._decode(packet, data.length, pcm) : -1
    if (length < 0) throw new AudioError("AUDIO_INVALID", `An Opus packet of ${data.length} bytes is damaged`)
    return samplesOf(new Uint8Array(libopus.HEAPU16.subarray(pcm / 2, pcm / 2 + 2 * length)))
  }

  /** In 256ths of a decibel, for what is decoded. */
  setGain(gain: number): void {
    this.#open._decoder_ctl(SET_GAIN, gain)
  }

  free(): void {
    if (this.#handler !== undefined) this.#shared.libopus.OpusScriptHandler.destroy_handler(this.#handler)
    this.#handler = undefined
  }
}
