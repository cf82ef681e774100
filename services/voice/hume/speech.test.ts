import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { joinSamples } from "../pcm.ts"
import { startHumeServer } from "../testing/humeServer.ts"
import { keyVariable, tone } from "../testing/loopback.ts"
import { strictVoice } from "../testing/strictVoice.ts"

const { start } = strictVoice("hume", startHumeServer)

it.live.each(["snippet", "whole"])("puts words and phonemes on one timeline, given times from the %s", (timesFrom) =>
  Effect.gen(function* () {
    const { voice } = yield* start({ timesFrom })
    const { audio, timestamps } = yield* voice.speak("Tea now. Or cake?", {})
    expect(audio).toEqual({ sampleRate: 48_000, samples: joinSamples([tone(400, 48_000), tone(400, 48_000)]) })
    const spans = (kind) =>
      timestamps.filter(({ type }) => type === kind).map((t) => `${t.text} ${t.startMs}-${t.endMs}`)
    expect(spans("word")).toEqual(["Tea 0-200", "now. 200-400", "Or 400-600", "cake? 600-800"])
    expect(spans("phoneme").at(-1)).toBe("c 600-800")
  })
)

it.live("takes MP3 as Hume sends it, and asks for direction without timestamps", () =>
  Effect.gen(function* () {
    const { server, opened } = yield* start()
    const speech = yield* opened.speak("Tea now.", { format: "mp3", instructions: "Whisper.", speed: 1.2 })
    expect([String(Buffer.from(speech.audio.data)), speech.audio.mediaType]).toEqual(["ID3 0.0;ID3 0.1;", "audio/mpeg"])
    expect(speech.timestamps).toEqual([])
    expect(server.speechRequests).toMatchObject([
      { strip_headers: true, utterances: [{ description: "Whisper.", speed: 1.2 }] }
    ])
  })
)

it.live("splits a long text between sentences", () =>
  Effect.gen(function* () {
    const { server, voice } = yield* start({ synthesize: (_, rate) => tone(10, rate) })
    const text = `${"tea".repeat(40)} now. `.repeat(50)
    yield* voice.speak(text, {})
    const sent = server.speechRequests[0].utterances.map((utterance) => utterance.text)
    expect([sent.length, sent.join(""), sent[0].slice(-5)]).toEqual([2, text, "now. "])
  })
)

it.live("lists speakers once, and finds them by name or id in either library", () =>
  Effect.gen(function* () {
    const { server, voice } = yield* start()
    const speak = (speaker) => voice.speak("a", { speaker })
    const [speakers] = yield* Effect.all([voice.getSpeakers(), speak("Shopkeeper")], { concurrency: 2 })
    yield* speak("library-120")
    expect([speakers.length, speakers[0], server.attempts.length]).toEqual([
      122,
      { id: "own-0", name: "Shopkeeper" },
      5
    ])
    expect(server.speechRequests.map(({ utterances }) => utterances[0].voice)).toEqual([
      { id: "own-0", provider: "CUSTOM_VOICE" },
      { id: "library-120", provider: "HUME_AI" }
    ])
    expect((yield* Effect.flip(speak("Eva Song"))).message).toBe(
      'Voice "ada": there is no speaker "Eva Song". The nearest is "Ava Song".'
    )
  })
)

it.live("fails rather than give speech that stops short", () =>
  Effect.gen(function* () {
    const { voice } = yield* start({ stopsShort: true })
    const error = yield* Effect.flip(voice.speak("Tea now.", {}))
    expect(error).toMatchObject({ code: "VOICE_PROTOCOL", message: expect.stringContaining("stops short") })
  })
)

it.live.each([
  { status: 503, code: "VOICE_UNAVAILABLE", attempts: 3 },
  { status: 429, code: "VOICE_RATE_LIMITED", attempts: 3 },
  { status: 302, code: "VOICE_FAILED", attempts: 1 },
  { status: 200, code: "VOICE_PROTOCOL", attempts: 1 }
])("fails with $code after HTTP $status, and works again later", ({ status, code, attempts }) =>
  Effect.gen(function* () {
    const { server, voice } = yield* start()
    server.refusals.push(...Array(attempts).fill({ status, body: "<html>" }))
    expect([(yield* Effect.flip(voice.speak("a", {}))).code, server.attempts.length]).toEqual([code, attempts])
    expect((yield* voice.speak("a", {})).audio.samples).toHaveLength(2400)
  })
)

it.live("does not retry a refused key, nor repeat it", () =>
  Effect.gen(function* () {
    const { server, voice } = yield* start({}, { apiKeyEnv: keyVariable("WRONG", "hume-secret") })
    const error = yield* Effect.flip(voice.speak("a", {}))
    expect(error).toMatchObject({ code: "VOICE_AUTH", message: expect.stringContaining("Invalid ApiKey [key]") })
    expect(server.violations.splice(0)).toHaveLength(1)
  })
)
