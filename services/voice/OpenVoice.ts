import * as Effect from "effect/Effect"
import { convert, converterFor, decode, encode, isBuiltIn, tooLong } from "./formats/convert.ts"
import { formatOf, MAX_AUDIO_BYTES } from "./formats/mediaTypes.ts"
import { makePeer } from "./Peer.ts"
import type {
  AudioFormat,
  EncodedAudio,
  ListenOptions,
  Speaker,
  SpeakOptions,
  Speech,
  Transcript,
  Voice
} from "./Voice.ts"
import { audioFormats } from "./Voice.ts"
import type { VoiceError } from "./VoiceError.ts"
import { withSpeaker } from "./withSpeaker.ts"

/** A voice as steps use it: with files in place of samples, and with its input checked. */
export interface OpenVoice {
  /** WAV unless another format is asked for. */
  speak(
    text: string,
    options?: SpeakOptions & { readonly format?: AudioFormat | undefined }
  ): Effect.Effect<Speech<EncodedAudio>, VoiceError>
  /** The format is told from the bytes. Raw samples need the media type `audio/pcm;rate=…`. */
  listen(audio: EncodedAudio, options?: ListenOptions): Effect.Effect<Transcript, VoiceError>
  /** Empty if the provider cannot list them. */
  getSpeakers(): Effect.Effect<ReadonlyArray<Speaker>, VoiceError>
  /** The same voice and sockets, for a scope that names a speaker. */
  withSpeaker(speaker: string | undefined): OpenVoice
  /** What a conversation or a cascade is given. */
  readonly provider: Voice
}

/** Something that a workflow will ask of a voice. */
export type VoiceUse =
  | { readonly operation: "speak"; readonly format?: AudioFormat | undefined }
  | { readonly operation: "listen" | "connect" }

const MAX_TEXT_LENGTH = 100_000

const cannot = (name: string, { lacks }: Voice, operation: VoiceUse["operation"]) =>
  lacks?.[operation] ??
  makePeer(name).error(
    "VOICE_UNSUPPORTED",
    operation === "connect"
      ? "it cannot hold a conversation by itself. Use a realtime voice, or give the step an agent to reply"
      : `it cannot ${operation}. Use another voice, or join it to one that can in a composite`
  )

const nativeSpeak = ({ encoded }: Voice, format: AudioFormat) =>
  encoded?.formats.includes(format) ? encoded.speak : undefined

export const checkUse = Effect.fnUntraced(function* (name: string, voice: Voice, use: VoiceUse) {
  if (voice[use.operation] === undefined) return yield* cannot(name, voice, use.operation)
  if (use.operation !== "speak" || use.format === undefined) return
  if (!audioFormats.includes(use.format)) {
    const problem = `there is no format "${use.format}". Use one of ${audioFormats.join(", ")}`
    return yield* makePeer(name).error("VOICE_INPUT_INVALID", problem)
  }
  if (!isBuiltIn(use.format) && nativeSpeak(voice, use.format) === undefined) yield* converterFor(use.format)
})

export const openVoice = (name: string, voice: Voice): OpenVoice => {
  const invalid = (problem: string) => makePeer(name).error("VOICE_INPUT_INVALID", problem)
  return {
    provider: voice,
    withSpeaker: (speaker) => openVoice(name, withSpeaker(voice, speaker)),
    getSpeakers: () => voice.getSpeakers?.() ?? Effect.succeed([]),

    speak: Effect.fnUntraced(function* (text, { format = "wav", ...options } = {}) {
      if (voice.speak === undefined) return yield* cannot(name, voice, "speak")
      if (text.trim() === "") return yield* invalid("there is no text to speak")
      if (text.length > MAX_TEXT_LENGTH) {
        return yield* invalid(`the text has ${text.length} characters, over the limit of ${MAX_TEXT_LENGTH}. Split it`)
      }
      const { speed = 1 } = options
      if (!(speed >= 0.25 && speed <= 4)) return yield* invalid(`\`speed\` must be from 0.25 to 4, not ${speed}`)
      // Before any speech is paid for.
      yield* checkUse(name, voice, { operation: "speak", format })
      const native = nativeSpeak(voice, format)
      if (native === undefined) {
        const speech = yield* voice.speak(text, options)
        return { ...speech, audio: yield* encode(speech.audio, format) }
      }
      // A provider that lacks a format may send another without a word.
      const speech = yield* native(text, format, options)
      return { ...speech, audio: yield* convert(speech.audio, format) }
    }),

    listen: Effect.fnUntraced(function* (audio, options = {}) {
      if (voice.listen === undefined) return yield* cannot(name, voice, "listen")
      if (audio.data.length === 0) return yield* invalid("the audio is empty")
      if (audio.data.length > MAX_AUDIO_BYTES) return yield* tooLong()
      const native = formatOf(audio) === "pcm" ? undefined : voice.encoded?.listen
      return yield* native ? native(audio, options) : voice.listen(yield* decode(audio), options)
    })
  }
}
