import * as Effect from "effect/Effect"
import { readFile, stat, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { AudioError, checkSampleRate } from "../../audio/AudioError.ts"
import { concatBytes } from "../../audio/samples.ts"
import { findProgram } from "../../process/findProgram.ts"
import { onDisk, runProgram, scratchFolder } from "../local/programs.ts"
import { bytesOf, fromWav, joinSamples, samplesAt, samplesOf, splitSamples, toWav } from "../pcm.ts"
import type { AudioFormat, EncodedAudio, Pcm } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import { formatOf, MAX_AUDIO_BYTES, mediaTypes, RAW_RATE } from "./mediaTypes.ts"
import { OggOpusDecoder, OggOpusEncoder } from "./oggOpus.ts"
import { OPUS_RATE } from "./OpusCodec.ts"

export const tooLong = () =>
  new VoiceError({
    code: "VOICE_INPUT_INVALID",
    message: `The audio is over ${MAX_AUDIO_BYTES >> 20} MiB. Split it into shorter parts.`
  })

/** Small enough that the codec never holds up a live conversation for long. */
const OPUS_SLICE_BYTES = 4096

/** Runs a kernel from services/audio, which throws when the audio is at fault. */
const reading = <A>(read: () => A): Effect.Effect<A, VoiceError> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(read())
    } catch (cause) {
      if (!(cause instanceof AudioError)) throw cause
      return Effect.fail(new VoiceError({ code: "VOICE_INPUT_INVALID", message: cause.message }))
    }
  })

const freed = <Codec extends { free(): void }>(make: () => Codec) =>
  Effect.acquireRelease(Effect.sync(make), (codec) => Effect.sync(() => codec.free()))

const toOpus = Effect.fnUntraced(function* (audio: Pcm) {
  const encoder = yield* freed(() => new OggOpusEncoder())
  const pages: Array<Uint8Array> = []
  for (const slice of splitSamples(samplesAt(audio, OPUS_RATE), OPUS_RATE / 2)) {
    pages.push(...encoder.push(slice))
    yield* Effect.yieldNow
  }
  return concatBytes([...pages, ...encoder.end()])
}, Effect.scoped)

const fromOpus = Effect.fnUntraced(function* (data: Uint8Array) {
  const decoder = yield* freed(() => new OggOpusDecoder())
  const chunks: Array<Int16Array> = []
  for (let at = 0, bytes = 0; at < data.length; at += OPUS_SLICE_BYTES) {
    const samples = yield* reading(() => decoder.push(data.subarray(at, at + OPUS_SLICE_BYTES)))
    if ((bytes += samples.byteLength) > MAX_AUDIO_BYTES) return yield* tooLong()
    chunks.push(samples)
    yield* Effect.yieldNow
  }
  yield* reading(() => decoder.end())
  return { samples: joinSamples(chunks), sampleRate: OPUS_RATE }
}, Effect.scoped)

/** The program that converts a format which we do not read or write ourselves. */
export const converterFor = Effect.fnUntraced(function* (format: AudioFormat) {
  const programs = format === "flac" ? (["ffmpeg", "sox"] as const) : (["ffmpeg"] as const)
  for (const program of programs) if (yield* findProgram(program)) return program
  return yield* new VoiceError({
    code: "VOICE_PROGRAM_MISSING",
    message: `Converting ${format} for this voice needs ${programs.join(" or ")} on the PATH. Install it, or use wav, pcm or opus.`
  })
})

export const isBuiltIn = (format: AudioFormat): boolean => format === "wav" || format === "pcm" || format === "opus"

// Through files, since both programs go back to write the length into the header.
const transcode = Effect.fnUntraced(function* (data: Uint8Array, from: AudioFormat, to: AudioFormat) {
  const program = yield* converterFor(from === "wav" ? to : from)
  const folder = yield* scratchFolder
  const [input, output] = [join(folder, `input.${from}`), join(folder, `output.${to}`)]
  yield* onDisk(() => writeFile(input, data))
  // Told the format, ffmpeg cannot take the input for a playlist and open what that names.
  const ffmpeg = ["-v", "error", "-nostdin", "-f", from, "-i", input, "-fs", String(MAX_AUDIO_BYTES), output]
  yield* runProgram(program, program === "sox" ? ["-V1", input, output] : ffmpeg)
  if ((yield* onDisk(() => stat(output))).size >= MAX_AUDIO_BYTES) return yield* tooLong()
  return yield* onDisk(() => readFile(output))
}, Effect.scoped)

export const encode = Effect.fnUntraced(function* (
  audio: Pcm,
  format: AudioFormat
): Effect.fn.Return<EncodedAudio, VoiceError> {
  const mediaType = mediaTypes[format]
  if (format === "pcm") return { data: bytesOf(samplesAt(audio, RAW_RATE)), mediaType }
  if (format === "opus") return { data: yield* toOpus(audio), mediaType }
  return { data: format === "wav" ? toWav(audio) : yield* transcode(toWav(audio), "wav", format), mediaType }
})

export const decode = Effect.fnUntraced(function* (audio: EncodedAudio): Effect.fn.Return<Pcm, VoiceError> {
  const format = formatOf(audio)
  if (format === undefined) {
    const message = `The audio is not one of ${Object.keys(mediaTypes).join(", ")}. Convert it to WAV first.`
    return yield* new VoiceError({ code: "VOICE_INPUT_INVALID", message })
  }
  if (format === "opus") return yield* fromOpus(audio.data)
  if (format === "pcm") {
    const rate = Number(/rate=(\d+)/.exec(audio.mediaType)?.[1] ?? RAW_RATE)
    return { samples: samplesOf(audio.data), sampleRate: yield* reading(() => checkSampleRate(rate)) }
  }
  const damaged = (error: VoiceError) =>
    error.code === "VOICE_FAILED"
      ? new VoiceError({
          code: "VOICE_INPUT_INVALID",
          message: `The audio cannot be read as ${format}: ${error.message}`
        })
      : error
  const wav = format === "wav" ? audio.data : yield* Effect.mapError(transcode(audio.data, format, "wav"), damaged)
  return yield* reading(() => fromWav(wav))
})

/** Audio that is already in the format keeps its bytes. */
export const convert = (audio: EncodedAudio, format: AudioFormat): Effect.Effect<EncodedAudio, VoiceError> =>
  formatOf(audio) === format
    ? Effect.succeed({ data: audio.data, mediaType: mediaTypes[format] })
    : Effect.flatMap(decode(audio), (pcm) => encode(pcm, format))
