import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { resample } from "../Resampler.ts"
import { decodeWav } from "../wav.ts"

export const sine = (hz: number, sampleRate: number, seconds: number, amplitude = 0.5) =>
  Float32Array.from(
    { length: Math.round(sampleRate * seconds) },
    (_, i) => amplitude * Math.sin((2 * Math.PI * hz * i) / sampleRate)
  )

export const silence = (sampleRate: number, seconds: number) => new Float32Array(Math.round(sampleRate * seconds))

/** Uniform in ±amplitude, the same every time. */
export const noise = (length: number, amplitude: number) => {
  let state = 1
  return Float32Array.from({ length }, () => amplitude * ((state = (state * 48271) % 0x7fffffff) / 0x40000000 - 1))
}

/** Real speech, from flite. */
export const speech = (text: string, sampleRate = 16_000) => {
  const folder = mkdtempSync(join(tmpdir(), "effectoon-"))
  try {
    execFileSync("flite", ["-voice", "slt", "-t", text, "-o", join(folder, "speech.wav")])
    const wav = decodeWav(readFileSync(join(folder, "speech.wav")))
    return resample(wav.samples, wav.sampleRate, sampleRate)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** Runs sox with no dither and no chatter. */
export const sox = (args: string, input?: Uint8Array) =>
  new Uint8Array(execFileSync("sox", ["-D", "-V1", ...args.split(" ")], { input, maxBuffer: 1 << 28 }))

/** Cuts `whole` into pieces of the given lengths, over and over. */
export const split = <A extends Uint8Array | Float32Array>(whole: A, lengths: ReadonlyArray<number>) => {
  const pieces: Array<A> = []
  for (let at = 0; at < whole.length; at += pieces.at(-1)!.length) {
    pieces.push(whole.subarray(at, at + lengths[pieces.length % lengths.length]!) as A)
  }
  return pieces
}

export const largestDifference = (a: ArrayLike<number>, b: ArrayLike<number>) => {
  let largest = a.length === b.length ? 0 : Infinity
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i]! - b[i]!))
  return largest
}
