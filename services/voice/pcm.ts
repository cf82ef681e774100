import { resample } from "../audio/Resampler.ts"
import { concatBytes, fromInt16, toInt16, toMono } from "../audio/samples.ts"
import { decodeWav, wavHeader } from "../audio/wav.ts"
import type { Pcm } from "./Voice.ts"

export const bytesOf = (samples: Int16Array): Buffer =>
  Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength)

/** A copy, since bytes from a pool or a file need not start on an even address. An odd last byte is left out. */
export const samplesOf = (bytes: Uint8Array): Int16Array => {
  const samples = new Int16Array(bytes.length >> 1)
  new Uint8Array(samples.buffer).set(bytes.subarray(0, samples.byteLength))
  return samples
}

export const toBase64 = (samples: Int16Array): string => bytesOf(samples).toString("base64")
export const fromBase64 = (text: string): Int16Array => samplesOf(Buffer.from(text, "base64"))

export const joinSamples = (chunks: ReadonlyArray<Int16Array>): Int16Array =>
  samplesOf(concatBytes(chunks.map(bytesOf)))

/** Views of `length` samples each, and a shorter last one. */
export const splitSamples = (samples: Int16Array, length: number): Array<Int16Array> =>
  Array.from({ length: Math.ceil(samples.length / length) }, (_, i) => samples.subarray(i * length, (i + 1) * length))

export const durationMs = (audio: Pcm): number => (audio.samples.length * 1000) / audio.sampleRate

export const samplesAt = (audio: Pcm, sampleRate: number): Int16Array =>
  audio.sampleRate === sampleRate
    ? audio.samples
    : toInt16(resample(fromInt16(audio.samples), audio.sampleRate, sampleRate))

/** Throws an `AudioError` for anything but a WAV. */
export const fromWav = (bytes: Uint8Array): Pcm => {
  const { samples, channels, sampleRate } = decodeWav(bytes)
  return { samples: toInt16(toMono(samples, channels)), sampleRate }
}

export const toWav = ({ samples, sampleRate }: Pcm): Uint8Array =>
  concatBytes([wavHeader({ encoding: "pcm16", sampleRate, channels: 1 }, samples.byteLength), bytesOf(samples)])
