import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { symlinkSync } from "node:fs"
import { join } from "node:path"
import { afterEach, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { findProgram, lacks } from "../../../test/support/programs.ts"
import * as LocalVoice from "./LocalVoice.ts"

const make = (options) => LocalVoice.make(options, { name: "here" })
const phrases = ["Open the window.", "close the door", "I'd like tea; (hot | cold)"]

afterEach(() => vi.unstubAllEnvs())

describe.skipIf(lacks("flite", "espeak-ng", "pocketsphinx_continuous"))("the local voice", () => {
  it.live.each(["flite", "espeak-ng"])("hears each phrase that %s says, and gives it as written", (engine) =>
    Effect.gen(function* () {
      const voice = yield* make({ engine, phrases })
      for (const text of phrases) {
        const { audio } = yield* voice.speak(text.replace(/[;(|)]/g, ""), {})
        expect(yield* voice.listen(audio, {})).toEqual({ text })
      }
      expect(yield* voice.listen({ samples: new Int16Array(8000), sampleRate: 8000 }, {})).toEqual({ text: "" })
    })
  )

  it.live("hears free speech without phrases", () =>
    Effect.gen(function* () {
      const voice = yield* make({})
      const { audio } = yield* voice.speak("what time is it", {})
      expect((yield* voice.listen(audio, {})).text).toContain("time")
    })
  )

  it.live.each([
    ["flite", "rms"],
    ["espeak-ng", "en-gb"]
  ])("takes a speaker and a speed, and reads flags as text: %s", ([engine, speaker]) =>
    Effect.gen(function* () {
      const voice = yield* make({ engine, speaker })
      const say = (options) => Effect.map(voice.speak("--version is not a flag", options), (s) => s.audio.samples)
      const usual = yield* say({})
      expect(yield* voice.getSpeakers()).toContainEqual({ id: speaker })
      expect(usual.length).toBeGreaterThan(16000)
      expect((yield* say({ speed: 2 })).length).toBeLessThan(0.7 * usual.length)
      expect((yield* say({ speaker: engine === "flite" ? "slt" : "en-us" })).length).not.toBe(usual.length)
    })
  )

  it.live("refuses what it cannot do, by name", () =>
    Effect.gen(function* () {
      const message = (effect) => Effect.map(Effect.flip(effect), (error) => error.message)
      const voice = yield* make({})
      const audio = { samples: new Int16Array(10), sampleRate: 16000 }
      expect(yield* message(make({ phrases: ["order 2 zzorks"] }))).toMatch(/"2", "zzorks"/)
      expect(yield* message(make({ phrases: ["..."] }))).toMatch(/at least one word/)
      expect(yield* message(make({ speaker: "alloy" }))).toMatch(/"alloy".*slt/)
      expect(yield* message(voice.speak("hi", { speaker: "./voice.flitevox" }))).toMatch(/no speaker/)
      expect(yield* message(voice.speak("hi", { speed: 0 }))).toMatch(/speed/)
      expect(yield* message(voice.listen(audio, { language: "fr" }))).toMatch(/only English/)
    })
  )

  it.live("uses what is installed, and says how to install the rest", () =>
    Effect.gen(function* () {
      const folder = scratch()
      const espeak = findProgram("espeak-ng")
      vi.stubEnv("PATH", folder)
      expect((yield* Effect.flip(make({}))).message).toMatch(/flite or espeak-ng.*apt install flite/)
      symlinkSync(espeak, join(folder, "espeak-ng"))
      const voice = yield* make({})
      const { audio } = yield* voice.speak("hello", {})
      expect(audio.sampleRate).toBe(22050)
      expect([voice.listen, voice.lacks.listen.code]).toEqual([undefined, "VOICE_PROGRAM_MISSING"])
      expect((yield* Effect.flip(make({ phrases }))).message).toMatch(/apt install pocketsphinx/)
    })
  )
})
