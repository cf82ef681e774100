import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { onTestFinished, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { fromWav, toWav } from "../pcm.ts"
import { startAudioApiServer } from "../testing/audioApiServer.ts"
import { keyVariable, tone } from "../testing/loopback.ts"
import { declared, service, strictVoice } from "../testing/strictVoice.ts"

const { start } = strictVoice("ai-sdk", startAudioApiServer)
const clip = { samples: tone(100, 16_000), sampleRate: 16_000 }

it.live("speaks with the call's speaker, or else the voice's", () =>
  Effect.gen(function* () {
    const { server, opened } = yield* start({}, { speaker: "ash" })
    const { audio } = yield* opened.speak("Tea.", { instructions: "Whisper.", speed: 2 })
    expect([audio.mediaType, fromWav(audio.data).samples]).toEqual(["audio/wav", tone(200)])
    expect((yield* opened.speak("Tea.", { speaker: "sage", format: "opus" })).audio.mediaType).toBe(
      "audio/ogg;codecs=opus"
    )
    expect(server.requests).toMatchObject([
      { model: "speaker-1", input: "Tea.", voice: "ash", instructions: "Whisper.", speed: 2, response_format: "wav" },
      { voice: "sage", response_format: "opus" }
    ])
  })
)

it.live("listens to a file as it is, and to raw samples as a WAV", () =>
  Effect.gen(function* () {
    const options = { language: "en", providerOptions: { openai: { prompt: "Teas" } } }
    const { server, opened } = yield* start({ transcripts: [" one tea\n", ""] }, options)
    const { audio } = yield* opened.speak("Tea.", { format: "opus" })
    expect(yield* opened.listen(audio, { language: "fr" })).toEqual({ text: "one tea" })
    const raw = { data: new Uint8Array(clip.samples.buffer), mediaType: "audio/pcm;rate=16000" }
    expect(yield* opened.listen(raw)).toEqual({ text: "" })
    expect(server.requests.slice(1)).toMatchObject([
      { file: new Uint8Array(audio.data), language: "fr", prompt: "Teas" },
      { file: toWav(clip), language: "en" }
    ])
  })
)

it.live("keeps OpenAI's key from a compatible server, and converts what that sends in another format", () =>
  Effect.gen(function* () {
    vi.stubEnv("OPENAI_API_KEY", "sk-for-openai-alone")
    onTestFinished(() => void vi.unstubAllEnvs())
    const options = { provider: "openai-compatible", apiKeyEnv: undefined }
    const { server, opened } = yield* start({ keyless: true, onlyFormat: "wav" }, options)
    const { audio } = yield* opened.speak("Tea.", { format: "opus" })
    expect(Buffer.from(audio.data).toString("latin1", 0, 4)).toBe("OggS")
    expect(server.requests[0].authorization).toBe("Bearer none")
  })
)

it.live("says what to set when the speech is not WAV", () =>
  Effect.gen(function* () {
    const { opened } = yield* start({ onlyFormat: "pcm" })
    const error = yield* Effect.flip(opened.speak("Tea."))
    expect(error).toMatchObject({ code: "VOICE_PROTOCOL", message: expect.stringContaining("`outputFormat`") })
  })
)

it.live("retries an outage but not a refused key, and does not repeat the key", () =>
  Effect.gen(function* () {
    const { server, opened } = yield* start({}, { apiKeyEnv: keyVariable("WRONG", "sk-secret-0123456789") })
    server.refusals.push({ status: 503 })
    const { code, message } = yield* Effect.flip(opened.speak("Tea."))
    expect([code, server.attempts.length, server.violations.splice(0).length]).toEqual(["VOICE_AUTH", 2, 1])
    expect(message).toContain("provided: [redacted]")
  })
)

it.live("uses any provider package that the workflow's folder has", () =>
  Effect.gen(function* () {
    const folder = scratch({
      "node_modules/acme/package.json": '{"type":"module","main":"index.js"}',
      "node_modules/acme/index.js": `export const createAcme = () => ({
        languageModel() {},
        transcriptionModel: (modelId) => ({
          specificationVersion: "v4", provider: "acme.transcription", modelId,
          doGenerate: async ({ mediaType, providerOptions }) => ({
            text: [modelId, mediaType, providerOptions.acme.language].join(), segments: [], warnings: [], response: {}
          })
        })
      })`
    })
    const voice = yield* service.open({
      ...declared("ai-sdk", { provider: "acme", transcriptionModel: "ear" }),
      folder
    })
    expect(yield* voice.provider.listen(clip, { language: "de" })).toEqual({ text: "ear,audio/wav,de" })
    expect((yield* Effect.flip(voice.speak("Tea."))).code).toBe("VOICE_UNSUPPORTED")
  })
)

it.effect.each([
  [{ provider: "openai" }, "give it a `speechModel`"],
  [{ provider: "openai-compatible", speechModel: "m" }, "needs a `baseURL`"],
  [{ provider: "anthropic", speechModel: "m", apiKeyEnv: keyVariable("ANY", "any") }, "has no speech models"],
  [{ provider: "absent", speechModel: "m" }, "npm install @ai-sdk/absent"]
])("is refused before a run with %j", ([options, problem]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(service.preflight(declared("ai-sdk", options)))
    expect(error).toMatchObject({ code: "VOICE_CONFIG_INVALID", message: expect.stringContaining(problem) })
  })
)
