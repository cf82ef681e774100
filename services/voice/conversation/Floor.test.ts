import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { spectrum } from "../../audio/features.ts"
import { decodeWav } from "../../audio/wav.ts"
import { VoiceError } from "../VoiceError.ts"
import { disk, hush, outline, sound, stage } from "./testing/stage.ts"

const started = { type: "SpeechStarted" }
const stopped = { type: "SpeechStopped" }
const words = "one two six ten"
const unsupported = () => Effect.fail(new VoiceError({ code: "VOICE_UNSUPPORTED", message: "It cannot." }))
const audible = (chunks) => chunks.map((chunk) => chunk.some((sample) => sample !== 0))

describe("barge-in", () => {
  it.effect.each([
    { name: "midway", audioMs: 2000, done: true, atMs: 1000, truncated: [["r", 1000]], text: "one two" },
    { name: "before the first audio", audioMs: 0, done: false, atMs: 500, truncated: [], text: undefined },
    { name: "before any is heard", audioMs: 2000, done: true, atMs: 0, truncated: [], text: undefined },
    { name: "past the audio received", audioMs: 300, done: false, atMs: 900, truncated: [["r", 300]], text: "one" },
    { name: "after the reply has played", audioMs: 2000, done: true, atMs: 2001, truncated: [], text: words }
  ])("$name", ({ audioMs, done, atMs, truncated, text }) =>
    Effect.gen(function* () {
      const s = yield* stage()
      yield* s.begin("r", words, audioMs)
      if (done) yield* s.done("r")
      yield* s.wait(atMs)
      const before = s.events.length
      yield* s.provider(started, {
        type: "ResponseAudio",
        responseId: "r",
        audio: { samples: sound(20), sampleRate: 24_000 }
      })
      expect(s.asked("truncate")).toEqual(truncated)
      expect(s.all("Turn")[0]?.turn).toEqual(text && expect.objectContaining({ text, interrupted: text !== words }))
      const since = s.events.slice(before).map((event) => event.type)
      if (text !== words) expect(since.slice(0, 2)).toEqual(["SpeechStarted", "Flush"])
      expect(since).not.toContain("Audio")
    })
  )

  it.effect("goes by what the caller reports, across queued replies", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      yield* s.reply("a", words, 1000)
      yield* s.reply("b", words, 1000)
      yield* s.reply("c", words, 1000)
      yield* s.wait(1900)
      yield* s.caller({ type: "Heard", responseId: "b", ms: 400 }, { type: "Heard", responseId: "other", ms: 1 })
      yield* s.wait(100)
      yield* s.provider(started)
      expect(s.asked("truncate")).toEqual([["b", 500]])
      expect(s.all("Turn").map(({ turn }) => turn.text)).toEqual([words, "one two"])
    })
  )

  it.effect("shortens a reply when the caller's report comes after the cut, and never lengthens it", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      const truncate = (responseId, ms) => s.caller({ type: "Truncate", responseId, ms })
      yield* s.reply("a", words, 2000)
      yield* s.wait(1600)
      yield* s.said("wait")
      yield* Effect.all([truncate("a", 1000), truncate("a", 1500)])
      yield* s.reply("b", words, 2000)
      yield* s.wait(2500)
      yield* truncate("b", 0)
      expect(s.asked("truncate").flat()).toEqual(["a", 1600, "a", 1000])
      expect(outline((yield* s.hangUp).transcript)).toEqual(["assistant: one two", "user: wait"])
    })
  )

  it.effect("by typing or by a button cancels the response first", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      yield* s.begin("a", words, 1000)
      yield* s.wait(200)
      yield* s.caller({ type: "Text", text: "stop" })
      yield* s.done("a", "cancelled")
      yield* s.reply("b", words, 1000)
      yield* s.wait(300)
      yield* s.caller({ type: "Interrupt" })
      expect(s.requests).toEqual([["cancel"], ["truncate", "a", 200], ["send", "stop"], ["truncate", "b", 300]])
      expect(outline((yield* s.hangUp).transcript)).toEqual(["assistant: one", "user: stop", "assistant: one"])
    })
  )

  it.effect("also stops a response that began just after it", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      yield* s.provider(started)
      yield* s.begin("a", words, 1000)
      yield* s.done("a", "cancelled")
      expect(s.all("Flush")).toHaveLength(1)
    })
  )

  it.effect("can be turned off", () =>
    Effect.gen(function* () {
      const s = yield* stage({ bargeIn: false })
      yield* s.reply("a", words, 50)
      yield* s.speak(sound(80))
      expect(audible(s.sent)).toEqual([false, false, true, true])
    })
  )
})

describe("controls", () => {
  const talk = (pressed) => ({ type: "Talk", pressed })

  it.effect("push to talk sends only what is said while pressed, and ignores a tap", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      yield* s.caller({ type: "PushToTalk", enabled: true })
      for (const ms of [40, 200]) {
        yield* s.speak(sound(100))
        yield* s.caller(talk(true))
        yield* s.speak(sound(ms))
        yield* s.caller(talk(false))
      }
      expect(s.sent).toHaveLength(12)
      expect(s.requests).toEqual([["updateConfig", { turns: "manual" }], ["commit"], ["commit"], ["answer"]])
      yield* s.provider({ type: "UserTranscript", text: "tea", final: true })
      expect(s.all("Turn")[0].turn).toEqual({ role: "user", text: "tea", startMs: 240, endMs: 440 })
    })
  )

  it.effect("push to talk gates the audio of a provider that cannot take turns by hand", () =>
    Effect.gen(function* () {
      const s = yield* stage({}, disk(), { updateConfig: unsupported })
      const audio = { type: "Audio", samples: sound(20) }
      yield* s.caller({ type: "PushToTalk", enabled: true }, audio, talk(true), audio, talk(false))
      expect(audible(s.sent)).toEqual([false, true, false])
      expect(s.requests).toEqual([])
    })
  )

  it.effect.each([
    { provider: "takes turns by hand", overrides: {}, chunks: [true], asked: ["commit", "answer"] },
    { provider: "does not", overrides: { updateConfig: unsupported }, chunks: [true, false], asked: [] }
  ])("a draft is heard only once committed, by a provider that $provider", ({ overrides, chunks, asked }) =>
    Effect.gen(function* () {
      const s = yield* stage({}, disk(), overrides)
      const draft = (ms) => ({ type: "Draft", samples: sound(ms) })
      yield* s.caller({ type: "PushToTalk", enabled: true }, draft(500), { type: "DiscardDraft" }, draft(300))
      expect(s.sent).toEqual([])
      yield* s.caller({ type: "Commit" }, { type: "Answer" })
      expect([audible(s.sent), s.sent[0].length]).toEqual([chunks, 300 * 24])
      expect(s.requests.map(([name]) => name).filter((name) => name !== "updateConfig")).toEqual(asked)
    })
  )

  it.effect("mute sends silence, and ends the turn under way", () =>
    Effect.gen(function* () {
      const s = yield* stage()
      const audio = { type: "Audio", samples: sound(20) }
      yield* s.provider(started)
      yield* s.caller(audio, { type: "Mute", muted: true }, audio, { type: "Mute", muted: false }, audio)
      expect(audible(s.sent)).toEqual([true, false, false, true])
      expect(s.sent[1].length).toBeGreaterThan(24_000)
    })
  )

  it.effect("a pause outlasts the silence timeout", () =>
    Effect.gen(function* () {
      const s = yield* stage({ silenceTimeoutMs: 1000 })
      yield* s.caller({ type: "Pause" })
      yield* s.wait(3000)
      yield* s.caller({ type: "Resume" })
      expect(s.requests).toEqual([["pause"], ["resume"]])
      yield* s.wait(1100)
      expect(s.all("Ended")).toEqual([{ type: "Ended", endedBy: "silence" }])
    })
  )

  it.effect("one that the provider refuses is a warning", () =>
    Effect.gen(function* () {
      const s = yield* stage({}, disk(), { pause: unsupported })
      yield* s.caller({ type: "Pause" }, { type: "Pause" })
      expect((yield* s.hangUp).warnings).toEqual(["It cannot."])
    })
  )
})

it.effect("keeps turns in order when a transcript comes after its answer and the next turn have begun", () =>
  Effect.gen(function* () {
    const s = yield* stage()
    yield* s.provider(started, stopped)
    yield* s.wait(4000)
    yield* s.provider(started, stopped)
    yield* s.reply("a", "Yes?", 100)
    yield* s.wait(200)
    yield* s.provider(started, { type: "UserTranscript", text: "hello", final: true }, stopped)
    yield* s.provider({ type: "UserTranscript", text: "tea", final: true })
    expect(outline((yield* s.hangUp).transcript)).toEqual(["user: hello", "assistant: Yes?", "user: tea"])
  })
)

it.effect("times each turn from the audio, and records both sides where they were heard", () =>
  Effect.gen(function* () {
    const storage = disk()
    const s = yield* stage({}, storage)
    yield* s.wait(8000)
    yield* s.reply("a", "Hello.", 500)
    yield* s.speak(hush(800))
    yield* s.speak(sound(200))
    yield* s.provider(started)
    yield* s.speak(sound(100))
    yield* s.provider({ type: "UserTranscript", text: "a", final: false })
    yield* s.speak(sound(200))
    yield* s.speak(hush(500))
    yield* s.provider(stopped, { type: "UserTranscript", text: "a tea", final: true })
    yield* s.speak(hush(200))
    yield* s.reply("b", words, 4000)
    yield* s.speak(hush(1400))
    yield* s.speak(sound(200))
    yield* s.provider(started)
    yield* s.speak(sound(200))
    yield* s.speak(hush(1000))
    yield* s.provider(stopped, { type: "UserTranscript", text: "no", final: true })
    const { latencies, transcript, audio } = yield* s.hangUp

    const none = { firstAudioMs: null, silenceBeforeMs: null, silenceAfterMs: null, bargeInMs: null }
    expect(latencies).toEqual([
      { ...none, startMs: 8800, firstTranscriptMs: 300, firstAudioMs: 200, silenceBeforeMs: 300, silenceAfterMs: 700 },
      { ...none, startMs: 11_400, firstTranscriptMs: 1400, bargeInMs: 200 }
    ])
    expect(transcript.map(({ startMs, endMs }) => [startMs, endMs])).toEqual([
      [8000, 8500],
      [8800, 9300],
      [10_000, 11_600],
      [11_400, 11_800]
    ])

    // The user is a tone of 300 Hz, and the assistant one of 1000 Hz.
    const { samples } = decodeWav((yield* storage.blobs.get(audio.blob)).data)
    const voicesAt = (ms) => {
      const amplitudes = spectrum({ size: 512 })(samples.subarray(24 * ms, 24 * ms + 512))
      return `${amplitudes[6] > 0.1 ? "U" : ""}${amplitudes[21] > 0.1 ? "A" : ""}` || "-"
    }
    const moments = [7975, 8000, 8475, 8500, 8775, 8800, 8990, 9275, 9300, 9975, 10_000, 11_375, 11_400, 11_600, 11_800]
    expect(moments.map(voicesAt).join(" ")).toBe("- A A - - U U U - - A A UA U -")
  })
)
