import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import { execFileSync } from "node:child_process"
import { onTestFinished, vi } from "vitest"
import { serve, until } from "./testing/harness.ts"
import { startHumeServer } from "./testing/humeServer.ts"
import { tone } from "./testing/loopback.ts"
import { startOpenAiServer } from "./testing/openAiServer.ts"
import { declared, service } from "./testing/strictVoice.ts"
import { startUnmuteServer } from "./testing/unmuteServer.ts"
import { VoiceError } from "./VoiceError.ts"
import { voiceDuration, voiceOperations } from "./voiceMetrics.ts"

const audio = { samples: tone(10), sampleRate: 24_000 }
const realtime = { "openai-realtime": startOpenAiServer, hume: startHumeServer, unmute: startUnmuteServer }

describe("a declared voice", () => {
  it.live.each(Object.keys(realtime))("leaves no socket open after 1,000 scopes, however they end: %s", (type) =>
    Effect.gen(function* () {
      const server = yield* serve(() => realtime[type]())
      const endings = [Effect.void, Effect.fail("failed"), Effect.interrupt]
      const once = (i: number) =>
        service.open(declared(type, server.options)).pipe(
          Effect.flatMap((voice) => voice.provider.connect({})),
          Effect.andThen(endings[i % 3]),
          Effect.scoped,
          Effect.exit
        )
      yield* Effect.forEach(Array(1000).keys(), once, { concurrency: 20 })
      yield* until(() => server.openSockets() === 0)
      expect([server.clients.length, server.violations]).toEqual([1000, []])
    })
  )

  it.live("takes its speaker from the call, then the innermost scope, then its options", () =>
    Effect.gen(function* () {
      const server = yield* serve(startOpenAiServer)
      const voice = yield* service.open(declared("openai-realtime", { ...server.options, speaker: "ash" }))
      const scoped = voice.withSpeaker("sage").withSpeaker("coral").withSpeaker(undefined)
      yield* Effect.all([scoped.speak("a", { speaker: "echo" }), scoped.speak("a"), voice.speak("a")])
      yield* scoped.provider.connect({})
      expect(server.sessions.map(({ session }) => session.audio.output.voice)).toEqual([
        "echo",
        "coral",
        "ash",
        "coral"
      ])
    })
  )

  it.live.each(Object.keys(realtime))("is checked without the network: %s", (type) =>
    Effect.gen(function* () {
      const server = yield* serve(() => realtime[type]())
      yield* service.preflight(declared(type, server.options), [], [{ operation: "connect" }])
      expect(server.attempts).toEqual([])
    })
  )

  const url = "ws://127.0.0.1:1"
  it.effect.each([
    ["constructor", {}, undefined, "VOICE_CONFIG_INVALID", "Use one of ai-sdk, openai-realtime"],
    ["unmute", { url, spaeker: "a" }, undefined, "VOICE_CONFIG_INVALID", "spaeker"],
    ["unmute", { url: "http://a" }, undefined, "VOICE_CONFIG_INVALID", "wss:// or ws://"],
    ["openai-realtime", { apiKey: "sk-pasted" }, undefined, "VOICE_CONFIG_INVALID", "apiKey"],
    ["openai-realtime", { apiKeyEnv: "sk-pasted" }, undefined, "VOICE_AUTH", "`apiKeyEnv`"],
    ["openai-realtime", {}, undefined, "VOICE_AUTH", "set OPENAI_API_KEY"],
    ["hume", {}, undefined, "VOICE_AUTH", "set HUME_API_KEY"],
    ["unmute", { url }, { operation: "listen" }, "VOICE_UNSUPPORTED", "cannot listen"],
    ["openai-realtime", { url }, { operation: "speak", format: "aac" }, "VOICE_PROGRAM_MISSING", "ffmpeg"],
    ["local", {}, undefined, "VOICE_PROGRAM_MISSING", "flite"]
  ])("of type %s with %j is refused for %j", ([type, options, use, code, problem]) =>
    Effect.gen(function* () {
      for (const name of ["OPENAI_API_KEY", "HUME_API_KEY", "PATH"]) vi.stubEnv(name, "")
      onTestFinished(() => void vi.unstubAllEnvs())
      const error = yield* Effect.flip(service.preflight(declared(type, options), [], use && [use]))
      expect(error).toMatchObject({ code, message: expect.stringContaining(problem) })
      expect(error.message).not.toContain("sk-pasted")
    })
  )

  it("loads no provider until one is opened", () => {
    const script = `
      import { registerHooks } from "node:module"
      registerHooks({ load: (url, context, next) => (console.log(url), next(url, context)) })
      await import("./VoiceService.ts")
      await import("./voiceTypes.ts")`
    const loaded = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
      cwd: import.meta.dirname,
      encoding: "utf8"
    })
    expect(loaded).toContain("voiceOptions.ts")
    expect(loaded).not.toMatch(/node_modules\/(ws|ai|opusscript|hume|openai)\/|resolveVoice/)
  })
})

describe("a composite", () => {
  const calls: Array<string> = []
  const own = (name: string, ...methods: Array<string>) => {
    const results = { speak: { audio }, listen: { text: name }, getSpeakers: [{ id: name }], connect: Effect.void }
    const method = (key: string) => (_: unknown, options?: { speaker?: string }) => {
      calls.push([name, key, options?.speaker].join(" ").trim())
      return results[key]
    }
    return { name, instance: Object.fromEntries(methods.map((key) => [key, method(key)])) }
  }
  const voices = [
    own("ear", "listen"),
    own("mouth", "speak", "getSpeakers"),
    own("whole", "speak", "listen", "connect", "getSpeakers"),
    own("talker", "connect"),
    declared("composite", { output: "ada" }, "back")
  ]

  it.effect.each([
    [{ speaker: "x" }, "mouth speak x, ear listen, mouth getSpeakers"],
    [{ realtime: "whole" }, "whole speak, whole listen, whole getSpeakers"],
    [{ realtime: "talker" }, "mouth speak, ear listen, mouth getSpeakers"]
  ])("with %j gives each job to its part", ([options, expected]) =>
    Effect.gen(function* () {
      const voice = yield* service.open(declared("composite", { input: "ear", output: "mouth", ...options }), voices)
      yield* Effect.all([voice.listen((yield* voice.speak("a")).audio), voice.getSpeakers()])
      expect(calls.splice(0).join(", ")).toBe(expected)
    })
  )

  it.effect.each([
    [{}, "give it an `input`"],
    [{ input: "mouth" }, '"mouth", cannot listen'],
    [{ realtime: "ear" }, "cannot converse"],
    [{ output: "nobody" }, '"nobody", which is not a voice'],
    [{ output: "back" }, "ada → back → ada"]
  ])("is refused with %j", ([options, problem]) =>
    Effect.gen(function* () {
      const spec = declared("composite", options)
      expect((yield* Effect.flip(service.preflight(spec, [spec, ...voices]))).message).toContain(problem)
    })
  )
})

describe("an imported voice", () => {
  const speakWith = (speak: () => unknown, text = "a") =>
    Effect.flatMap(service.open({ name: "own", instance: { speak } }), (voice) => voice.speak(text))

  it.effect.each([() => ({ audio }), async () => ({ audio }), () => Effect.succeed({ audio })])(
    "may give a value, a promise or an Effect: %#",
    (speak) => Effect.map(speakWith(speak), (speech) => expect(speech.audio.data).toHaveLength(44 + 480))
  )

  it.effect.each([
    [() => JSON.parse("{"), "a", "VOICE_FAILED"],
    [() => Effect.fail(new VoiceError({ code: "VOICE_RATE_LIMITED", message: "Wait" })), "a", "VOICE_RATE_LIMITED"],
    [() => ({ audio: { ...audio, samples: [1] } }), "a", "VOICE_PROTOCOL"],
    [undefined, "a", "VOICE_CONFIG_INVALID"],
    [() => ({ audio }), " \n", "VOICE_INPUT_INVALID"],
    [() => ({ audio }), "a".repeat(100_001), "VOICE_INPUT_INVALID"]
  ])("fails with a typed error: %#", ([speak, text, code]) =>
    Effect.map(Effect.flip(speakWith(speak, text)), (error) => expect(error.code).toBe(code))
  )

  it.effect("is counted and timed, by outcome", () =>
    Effect.gen(function* () {
      for (const speak of [() => ({ audio }), () => ({ audio }), () => "wrong"]) yield* Effect.exit(speakWith(speak))
      const count = (metric, extra = {}) =>
        Effect.map(
          Metric.value(Metric.withAttributes(metric, { operation: "speak", provider: "imported", ...extra })),
          (state) => state.count
        )
      const counts = [
        count(voiceOperations, { outcome: "success" }),
        count(voiceOperations, { outcome: "error" }),
        count(voiceDuration)
      ]
      expect(yield* Effect.all(counts)).toEqual([2, 1, 3])
    }).pipe(Effect.provideService(Metric.MetricRegistry, new Map()))
  )
})
