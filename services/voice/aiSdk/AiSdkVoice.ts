import { generateSpeech, transcribe } from "ai"
import * as Effect from "effect/Effect"
import type { AgentError } from "../../agents/Agent.ts"
import { resolveProvider } from "../../agents/api/providers.ts"
import { fromThrown } from "../../agents/failures.ts"
import { redactor } from "../../agents/redactor.ts"
import { decode } from "../formats/convert.ts"
import { toWav } from "../pcm.ts"
import { makePeer } from "../Peer.ts"
import { inTime, retrying } from "../socket/backoff.ts"
import { timingOf } from "../socket/Timing.ts"
import type { ListenOptions, SpeakOptions, Voice, VoiceContext } from "../Voice.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { AiSdkOptions } from "../voiceOptions.ts"

const codes: Partial<Record<AgentError["code"], VoiceError["code"]>> = {
  AGENT_AUTH: "VOICE_AUTH",
  AGENT_RATE_LIMITED: "VOICE_RATE_LIMITED",
  AGENT_UNAVAILABLE: "VOICE_UNAVAILABLE",
  AGENT_CONFIG_INVALID: "VOICE_CONFIG_INVALID"
}

export const make = Effect.fnUntraced(function* (
  options: typeof AiSdkOptions.Type,
  { name, folder }: Pick<VoiceContext, "name" | "folder">
): Effect.fn.Return<Voice, VoiceError> {
  const peer = makePeer(name)
  const redact = redactor({ name, type: "ai-sdk", options, folder })
  const translate = ({ code, message }: AgentError) => peer.error(codes[code] ?? "VOICE_FAILED", redact(message))
  const misconfigured = (problem: string) => peer.error("VOICE_CONFIG_INVALID", problem)
  const { speechModel, transcriptionModel, baseURL, headers, providerOptions } = options
  if (!speechModel && !transcriptionModel)
    return yield* misconfigured("give it a `speechModel`, a `transcriptionModel` or both")

  // The AI SDK's package for compatible servers has no audio models, so OpenAI's own stands in, without OpenAI's key.
  const compatible = options.provider === "openai-compatible"
  if (compatible && baseURL === undefined)
    return yield* misconfigured("the provider openai-compatible needs a `baseURL`")
  const provider = yield* compatible && options.apiKeyEnv === undefined
    ? Effect.promise(async () => (await import("@ai-sdk/openai")).createOpenAI({ baseURL, headers, apiKey: "none" }))
    : Effect.mapError(
        resolveProvider({ ...options, folder, provider: compatible ? "openai" : options.provider }),
        translate
      )

  const modelOf = <Model>(kind: string, id: string | undefined, create: (id: string) => Model | undefined) =>
    Effect.try({
      try: () => (id === undefined ? undefined : create(id)),
      catch: (cause) => translate(fromThrown(cause))
    }).pipe(
      Effect.filterOrFail(
        (model) => id === undefined || model !== undefined,
        () => misconfigured(`the provider ${options.provider} has no ${kind} models`)
      )
    )
  const mouth = yield* modelOf("speech", speechModel, (id) => provider.speechModel?.(id))
  const ear = yield* modelOf("transcription", transcriptionModel, (id) => provider.transcriptionModel?.(id))

  const call = <A>(request: (shared: { abortSignal: AbortSignal; maxRetries: 0 }) => Promise<A>) =>
    Effect.tryPromise({
      try: (abortSignal) => request({ abortSignal, maxRetries: 0 }),
      catch: (cause) => translate(fromThrown(cause))
    }).pipe((attempt) => retrying(inTime(attempt, peer), timingOf()))

  const speak =
    mouth &&
    ((text: string, outputFormat: string, { speaker = options.speaker, instructions, speed }: SpeakOptions) => {
      // OpenAI's models take the language from the text, and the SDK would warn of it on every call.
      const language = mouth.provider.startsWith("openai.") ? undefined : options.language
      const how = { voice: speaker, language, outputFormat, instructions, speed, providerOptions }
      return Effect.map(
        call((shared) => generateSpeech({ model: mouth, text, ...how, ...shared })),
        ({ audio }) => ({ audio: { data: audio.uint8Array, mediaType: audio.mediaType } })
      )
    })

  const listen =
    ear &&
    ((audio: Uint8Array, { language = options.language }: ListenOptions) => {
      // The SDK has no common option for it. `language` is what most providers call theirs.
      const vendor = ear.provider.split(".")[0]!
      const merged = { ...providerOptions, ...(language && { [vendor]: { ...providerOptions?.[vendor], language } }) }
      return Effect.map(
        call((shared) => transcribe({ model: ear, audio, providerOptions: merged, ...shared })),
        ({ text }) => ({ text: text.trim() })
      )
    })

  const unreadable = (error: VoiceError) =>
    error.code === "VOICE_INPUT_INVALID"
      ? peer.error("VOICE_PROTOCOL", `the model's speech cannot be read. Set \`outputFormat\` to its name for WAV`)
      : error

  return {
    speak:
      speak &&
      ((text, how) =>
        speak(text, options.outputFormat ?? "wav", how).pipe(
          Effect.flatMap(({ audio }) => Effect.mapError(decode(audio), unreadable)),
          Effect.map((audio) => ({ audio }))
        )),
    listen: listen && ((audio, how) => listen(toWav(audio), how)),
    encoded: {
      formats: ["mp3", "opus", "flac", "aac"],
      speak,
      listen: listen && ((audio, how) => listen(audio.data, how))
    }
  }
})
