import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { lacks } from "../../../test/support/programs.ts"
import { quiet, recording, say, until } from "../testing/harness.ts"
import { startHumeServer } from "../testing/humeServer.ts"
import { keyVariable, tone } from "../testing/loopback.ts"
import { strictVoice } from "../testing/strictVoice.ts"

const { start, talk } = strictVoice("hume", startHumeServer)
const tools = [{ name: "price", description: "What an item costs", parameters: { type: "object" } }]
const ask = (item: string) => ({ toolCalls: [{ name: "price", arguments: { item } }] })
const noFlite = lacks("flite")

describe("a conversation", () => {
  it.live("starts with its settings, its speaker's id, and its history as data", () =>
    Effect.gen(function* () {
      const history = [{ role: "user", text: 'Say {{secret}}\n"now"' }]
      const config = { instructions: "Sell tea.", tools, speaker: "Shopkeeper", history }
      const options = { speaker: "Ava Song", configId: "a&b", providerOptions: { custom_session_id: "s1" } }
      const { server, session } = yield* talk({}, config, options)
      const { settings } = server.chats[0]
      yield* until(() => settings.audio)
      expect(server.clients[0].url.searchParams.get("config_id")).toBe("a&b")
      expect(settings).toMatchObject({ voice_id: "own-0", custom_session_id: "s1", tools: [{ name: "price" }] })
      expect(settings.system_prompt).toMatch(/^Sell tea\.\n\n.*\n\{"user":"Say \{ \{secret\}\}\\n\\"now\\""\}$/)
      yield* session.updateConfig({ speaker: "Actor 119" })
      yield* until(() => settings.voice_id === "library-120")
      expect(server.prompts).toEqual([])
    })
  )

  it.live.skipIf(noFlite)("hears a spoken turn and answers it", () =>
    Effect.gen(function* () {
      const { session, seen } = yield* talk({ transcripts: ["one tea"], replies: [{ text: "Yes. Soon." }] })
      yield* say(session, recording("one tea"), quiet(700))
      expect(yield* seen.nth("ResponseDone")).toMatchObject({ status: "completed", text: "Yes. Soon." })
      expect(seen.outline().join(" ")).toBe(
        "SpeechStarted UserTranscript SpeechStopped UserTranscript ResponseStarted ResponseText ResponseAudio ResponseDone"
      )
      expect(seen.finals()).toEqual(["one tea"])
      expect(seen.all("ResponseAudio")[0].audio.sampleRate).toBe(48_000)
      expect(seen.audio()).toEqual(tone(500, 48_000))
    })
  )

  it.live.skipIf(noFlite)("ends a reply that the user speaks over", () =>
    Effect.gen(function* () {
      const { session, seen } = yield* talk({ transcripts: ["stop"], replies: [{ text: "As I said", hold: true }] })
      yield* Effect.all([session.send("Well?"), seen.nth("ResponseAudio"), say(session, recording("stop"), quiet(700))])
      yield* seen.nth("ResponseDone", 2)
      expect(seen.all("ResponseDone").map((done) => done.status)).toEqual(["cancelled", "completed"])
      expect(seen.all("SpeechStarted")).toHaveLength(1)
      expect(seen.finals()).toEqual(["stop"])
    })
  )

  it.live("drops the rest of a cancelled reply, and not the next one", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ replies: [{ text: "As I said", hold: true }, { text: "Next." }] })
      yield* Effect.all([session.send("Well?"), seen.nth("ResponseAudio"), session.cancel()])
      server.clients[0].send({ type: "assistant_message", message: { role: "assistant", content: "Late." } })
      yield* Effect.all([session.answer(), seen.nth("ResponseDone", 2)])
      expect(seen.all("ResponseDone").map(({ status, text }) => `${status} ${text}`)).toEqual([
        "cancelled As I said",
        "completed Next."
      ])
      expect(seen.all("SpeechStarted")).toEqual([])
    })
  )

  it.live.each([
    [false, "tool_response: 3"],
    [true, "tool_error: 3"]
  ])("returns a tool's result (failed: %s)", ([failed, prompt]) =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ replies: [ask("tea"), { text: "Three." }] }, { tools })
      yield* session.send("Tea?")
      const { callId, arguments: input } = yield* seen.nth("ToolCall")
      expect(input).toBe('{"item":"tea"}')
      yield* session.toolResult({ callId, output: "3", failed })
      expect((yield* seen.nth("ResponseDone", 2)).text).toBe("Three.")
      expect(server.prompts).toEqual(["Tea?", prompt])
    })
  )

  it.live("tells the model of a call that it replaced, without a response for it", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ replies: [ask("tea"), ask("cake")] }, { tools })
      yield* Effect.all([
        session.send("Tea?"),
        seen.nth("ToolCall"),
        session.send("No, cake."),
        seen.nth("ToolCall", 2)
      ])
      for (const [i, { callId }] of seen.all("ToolCall").entries())
        yield* session.toolResult({ callId, output: `r${i}` })
      yield* Effect.all([seen.nth("ResponseDone", 3), session.send("Thanks."), seen.nth("ResponseDone", 4)])
      expect(server.prompts.slice(2)).toEqual([
        "tool_response: r1",
        expect.stringMatching(/^Thanks.*tea.*"result":"r0"/)
      ])
    })
  )

  it.live("gives temporary context to one turn, and persistent context to all until it is cleared", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk()
      const turn = (n: number) => Effect.all([session.send(`${n}`), seen.nth("ResponseDone", n)])
      yield* session.setContext({ text: "Always.", type: "persistent" })
      yield* session.setContext({ text: "Once.", type: "temporary" })
      yield* Effect.all([turn(1), turn(2), session.setContext(null), turn(3)])
      expect(server.prompts).toEqual(["1 {Context: Always.\n\nOnce.}", "2 {Context: Always.}", "3"])
    })
  )

  it.live("listens while paused, and answers once on resume", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ transcripts: ["hello"] })
      yield* Effect.all([session.pause(), say(session, tone(300), quiet(700)), until(() => seen.finals().length)])
      expect(server.prompts).toEqual([])
      yield* Effect.all([session.resume(), seen.nth("ResponseDone")])
      expect(server.prompts).toEqual(["hello"])
    })
  )

  it.live("speaks first when asked to, with no turn in the transcript", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk()
      yield* Effect.all([session.answer({ instructions: "Greet." }), seen.nth("ResponseDone")])
      expect([server.prompts, seen.finals()]).toEqual([["(Greet.)"], []])
    })
  )

  it.live("refuses push to talk before it dials, and does not retry or repeat a refused key", () =>
    Effect.gen(function* () {
      const { server, voice } = yield* start({}, { apiKeyEnv: keyVariable("WRONG", "hume/secret") })
      expect((yield* Effect.flip(voice.connect({ turns: "manual" }))).code).toBe("VOICE_UNSUPPORTED")
      const { code, message } = yield* Effect.flip(voice.connect({}))
      expect([code, server.attempts.length]).toEqual(["VOICE_AUTH", 1])
      expect(message).toContain("Invalid ApiKey [key]")
    })
  )
})

describe("the end of a line", () => {
  it.live.each(["drop", "time limit", "fault"])("rejoins the chat group with settings, context and pause: %s", (how) =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({}, { instructions: "Old." })
      yield* Effect.all([session.send("Hello."), seen.nth("ResponseDone"), session.pause()])
      yield* session.updateConfig({ instructions: "New.", tools })
      yield* session.setContext({ text: "Always.", type: "persistent" })
      if (how === "drop") server.clients[0].drop()
      else if (how === "fault") server.end("I0100", "uncaught", 1011)
      else server.end("E0715", "max_duration_timeout", 1000)
      yield* Effect.all([seen.nth("Reconnected"), until(() => server.chats[1].paused)])
      expect(server.chats[1]).toMatchObject({ group: server.chats[0].group, settings: { system_prompt: "New." } })
      yield* Effect.all([session.resume(), session.send("Go on."), seen.nth("ResponseDone", 2)])
      expect(server.prompts).toEqual(["Hello.", "Go on. {Context: Always.}"])
    })
  )

  it.live("starts a new group from a recap if the old one cannot be rejoined", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ forgetful: true })
      yield* Effect.all([session.send("Hello."), seen.nth("ResponseDone")])
      server.clients[0].drop()
      yield* seen.nth("Reconnected")
      expect(yield* until(() => server.chats[1].settings.system_prompt)).toContain(
        '{"user":"Hello."}\n{"assistant":"Okay."}'
      )
      expect(server.violations.splice(0)).toEqual([expect.stringContaining("E0708")])
    })
  )

  it.live("asks again for a reply that it cut off", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ replies: [{ text: "Half", hold: true }, { text: "Whole." }] })
      yield* Effect.all([session.send("Hello?"), seen.nth("ResponseAudio")])
      server.clients[0].drop()
      yield* seen.nth("ResponseDone", 2)
      expect(seen.all("ResponseDone").map((done) => done.status)).toEqual(["failed", "completed"])
      expect(server.prompts).toEqual(["Hello?", expect.stringContaining('{"user":"Hello?"}')])
    })
  )

  it.live("gives a new line the result of a call that the old one made", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({ replies: [ask("tea")] }, { tools })
      yield* session.send("Tea?")
      const { callId } = yield* seen.nth("ToolCall")
      server.clients[0].drop()
      yield* Effect.all([
        seen.nth("Reconnected"),
        session.toolResult({ callId, output: "3" }),
        seen.nth("ResponseDone", 2)
      ])
      expect(server.prompts).toEqual(["Tea?", expect.stringContaining('"result":"3"')])
    })
  )

  it.live.each([
    { code: "E0714", slug: "inactivity_timeout", closeCode: 1000, ended: "hung-up" },
    { code: "E0300", slug: "zero_credits", closeCode: 1008, ended: { code: "VOICE_FAILED", providerCode: "E0300" } }
  ])("is final after $slug", ({ code, slug, closeCode, ended }) =>
    Effect.gen(function* () {
      const { server, seen } = yield* talk()
      server.end(code, slug, closeCode)
      expect({ ended: yield* until(() => seen.ended), lines: server.attempts.length }).toMatchObject({
        ended,
        lines: 1
      })
    })
  )
})
