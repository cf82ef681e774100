import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { serve, until } from "../testing/harness.ts"
import { keyVariable, tone } from "../testing/loopback.ts"
import { startOpenAiServer } from "../testing/openAiServer.ts"
import { strictVoice } from "../testing/strictVoice.ts"
import { make } from "./OpenAiRealtimeVoice.ts"

const { start } = strictVoice("openai-realtime", startOpenAiServer)

describe("speak and listen", () => {
  it.live("share one attempt and one socket, which closes with the scope", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => startOpenAiServer({ transcripts: (samples) => `${samples.length}` }))
      yield* Effect.gen(function* () {
        const voice = yield* make(server.options, { name: "ada" })
        expect(server.attempts).toEqual([])
        const texts = ["a", "bb", "ccc"].map((text) => voice.speak(text, {}))
        const clips = [10, 200, 12_000].map((ms) => voice.listen({ samples: tone(ms, 16_000), sampleRate: 16_000 }, {}))
        const results = yield* Effect.all([...texts, ...clips], { concurrency: "unbounded" })
        expect(results.map((result) => result.text ?? result.audio.samples.length)).toEqual([
          1200,
          2400,
          3600,
          "2400",
          "4800",
          "288000"
        ])
        expect([server.attempts.length, server.openSockets()]).toEqual([1, 1])
      }).pipe(Effect.scoped)
      yield* until(() => server.openSockets() === 0)
      expect(server.violations).toEqual([])
    })
  )

  it.live("use a session for each speaker, and dial again when one has gone", () =>
    Effect.gen(function* () {
      const { server, voice } = yield* start({}, { speaker: "ash" })
      yield* voice.speak("a", {})
      yield* voice.speak("a", { speaker: "sage", speed: 1.2 })
      server.clients[0].drop()
      yield* voice.speak("a", {})
      expect(server.sessions.map(({ session }) => session.audio.output.voice)).toEqual(["ash", "sage", "ash"])
      expect(server.sessions[1].session.audio.output.speed).toBe(1.2)
    })
  )

  it.live("do not retry a refused key, nor repeat it", () =>
    Effect.gen(function* () {
      const { server, voice } = yield* start({}, { apiKeyEnv: keyVariable("WRONG", "sk-secret") })
      for (const call of [voice.speak("a", {}), voice.connect({})]) {
        const error = yield* Effect.flip(call)
        expect(error).toMatchObject({ code: "VOICE_AUTH", providerCode: "invalid_api_key" })
        expect(error.message).toBe(`Voice "ada": Incorrect API key provided: [key]. (check the voice's key)`)
      }
      expect([server.attempts.length, server.violations.splice(0).length]).toEqual([2, 2])
    })
  )
})
