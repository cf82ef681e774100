import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { lacks } from "../../../test/support/programs.ts"
import { quiet, recording, say, until } from "../testing/harness.ts"
import { tone } from "../testing/loopback.ts"
import { startOpenAiServer } from "../testing/openAiServer.ts"
import { strictVoice } from "../testing/strictVoice.ts"

const openAi = strictVoice("openai-realtime", startOpenAiServer)

const talk = Effect.fnUntraced(function* (script = {}, config = {}, options = {}) {
  const { server, session, seen } = yield* openAi.talk(script, config, options)
  /** Returns once the server has handled all that was sent so far. */
  const settled = Effect.gen(function* () {
    const before = server.received("session.update").length
    yield* session.updateConfig({})
    yield* until(() => server.received("session.update").length > before)
  })
  const held = () =>
    server.sessions
      .at(-1)
      .items.map((item) => item.output ?? item.name ?? item.content[0].text ?? item.content[0].transcript)
  return { server, session, settled, held, seen }
})

const price = { name: "price", description: "What an item costs", parameters: { type: "object" } }
const twoCalls = { toolCalls: ["tea", "cake"].map((item) => ({ name: "price", arguments: { item } })) }
const noFlite = lacks("flite")

describe("a conversation", () => {
  it.live("is ready, with its settings and history, when connect returns", () =>
    Effect.gen(function* () {
      const history = [
        { role: "user", text: "Tea?" },
        { role: "tool", callId: "c1", name: "price", arguments: "{}", output: "3" },
        { role: "assistant", text: "Three." }
      ]
      const providerOptions = { audio: { input: { turn_detection: { type: "semantic_vad", create_response: true } } } }
      const config = { instructions: "Sell tea.", tools: [price], speaker: "coral", history }
      const { server, settled, held } = yield* talk({}, config, { speaker: "ash", model: "m&n", providerOptions })
      expect(server.clients[0].url.searchParams.get("model")).toBe("m&n")
      expect(server.sessions[0].session).toMatchObject({
        instructions: "Sell tea.",
        tools: [{ type: "function", ...price }],
        audio: {
          output: { voice: "coral" },
          input: { turn_detection: { type: "semantic_vad", create_response: false } }
        }
      })
      yield* settled
      expect(held()).toEqual(["Tea?", "price", "3", "Three."])
      expect(server.received("response.create")).toEqual([])
    })
  )

  it.live.skipIf(noFlite)("hears a spoken turn and answers it", () =>
    Effect.gen(function* () {
      const { session, seen } = yield* talk({ transcripts: ["one tea"], replies: [{ text: "Coming up." }] })
      yield* say(session, recording("one tea"), quiet(700))
      expect(yield* seen.nth("ResponseDone")).toMatchObject({
        status: "completed",
        text: "Coming up.",
        usage: { inputTokens: 10, outputTokens: 5 }
      })
      expect(seen.outline().join(" ")).toBe(
        "SpeechStarted SpeechStopped UserTranscript ResponseStarted ResponseText ResponseAudio ResponseDone"
      )
      expect(seen.all("UserTranscript").map(({ text, final }) => [text, final])).toEqual([
        ["one", false],
        ["one tea", false],
        ["one tea", true]
      ])
      expect(seen.audio()).toEqual(tone(500))
    })
  )

  it.live("answers parallel tool calls with one response", () =>
    Effect.gen(function* () {
      const { server, session, seen, settled } = yield* talk({ replies: [twoCalls, { text: "Seven." }] })
      yield* session.send("Tea and cake?")
      yield* seen.nth("ResponseDone")
      const [tea, cake] = seen.all("ToolCall")
      expect(cake).toMatchObject({ name: "price", arguments: '{"item":"cake"}' })
      yield* session.toolResult({ callId: cake.callId, output: "4" })
      yield* settled
      expect(server.received("response.create")).toHaveLength(1)
      yield* session.toolResult({ callId: tea.callId, output: "3" })
      expect((yield* seen.nth("ResponseDone", 2)).text).toBe("Seven.")
      expect((yield* Effect.flip(session.toolResult({ callId: tea.callId, output: "3" }))).code).toBe(
        "VOICE_INPUT_INVALID"
      )
      yield* settled
      expect(server.received("response.create")).toHaveLength(2)
    })
  )

  it.live.skipIf(noFlite)("holds a tool's response while the user speaks, and then gives one for both", () =>
    Effect.gen(function* () {
      const { server, session, seen, settled } = yield* talk({ replies: [{ ...twoCalls, hold: true }] })
      yield* session.answer()
      yield* seen.nth("ToolCall", 2)
      yield* say(session, recording("one tea"))
      expect((yield* seen.nth("ResponseDone")).status).toBe("cancelled")
      for (const { callId } of seen.all("ToolCall")) yield* session.toolResult({ callId, output: "3" })
      yield* settled
      expect(server.received("response.create")).toHaveLength(1)
      yield* say(session, quiet(700))
      yield* seen.nth("ResponseDone", 2)
      yield* settled
      expect(server.received("response.create")).toHaveLength(2)
    })
  )

  it.live("cancels a response that was asked for just as the user began to speak", () =>
    Effect.gen(function* () {
      const { session, seen } = yield* talk({ replies: [{ text: "As I said", hold: true }] })
      yield* Effect.all([session.send(tone(200)), session.answer()])
      expect((yield* seen.nth("ResponseDone")).status).toBe("cancelled")
    })
  )

  it.live.each([
    { heardMs: 123.9, hold: false, sent: [123] },
    { heardMs: 0, hold: false, sent: [] },
    { heardMs: 500, hold: false, sent: [] },
    { heardMs: 9000, hold: true, sent: [500] },
    { heardMs: NaN, hold: true, sent: [] }
  ])("truncates only within the audio: %o", ({ heardMs, hold, sent }) =>
    Effect.gen(function* () {
      const { server, session, seen, settled } = yield* talk({ replies: [{ text: "Coming up.", hold }] })
      yield* session.answer()
      yield* hold ? seen.nth("ResponseAudio", 5) : seen.nth("ResponseDone")
      yield* session.cancel()
      yield* session.truncate((yield* seen.nth("ResponseDone")).responseId, heardMs)
      yield* settled
      expect(server.received("conversation.item.truncate").map((event) => event.audio_end_ms)).toEqual(sent)
    })
  )

  it.live("pushes to talk, and drops a press too short to be a turn", () =>
    Effect.gen(function* () {
      const transcripts = (samples) => `${samples.length / 24} ms`
      const { server, session, seen } = yield* talk({ transcripts }, { turns: "manual" })
      yield* Effect.all([session.send(tone(40)), session.commit(), session.send(tone(2500)), session.commit()])
      yield* until(() => seen.finals().length)
      expect(server.received("response.create")).toEqual([])
      yield* session.answer()
      yield* seen.nth("ResponseDone")
      expect(seen.finals()).toEqual(["2500 ms"])
    })
  )

  it.live("gives temporary context to one response, and persistent context to all until it is cleared", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk({}, { instructions: "Base." })
      yield* session.setContext({ text: "Always.", type: "persistent" })
      yield* session.setContext({ text: "Once.", type: "temporary" })
      yield* Effect.all([session.answer({ instructions: "Greet." }), session.answer(), seen.nth("ResponseDone", 2)])
      yield* Effect.all([session.setContext(null), session.answer(), seen.nth("ResponseDone", 3)])
      expect(server.received("response.create").map((event) => event.response?.instructions)).toEqual([
        "Base.\n\nAlways.\n\nOnce.\n\nGreet.",
        "Base.\n\nAlways.",
        undefined
      ])
    })
  )

  it.live("listens while paused, and answers once on resume", () =>
    Effect.gen(function* () {
      const { server, session, seen, settled } = yield* talk({ transcripts: ["hello"] })
      yield* Effect.all([session.pause(), session.send("Hello?"), say(session, tone(300), quiet(700))])
      yield* until(() => seen.finals().length)
      yield* settled
      expect(server.received("response.create")).toEqual([])
      yield* Effect.all([session.resume(), seen.nth("ResponseDone"), settled])
      expect(server.received("response.create")).toHaveLength(1)
    })
  )

  it.live("warns of a refused setting and goes on", () =>
    Effect.gen(function* () {
      const { server, session, seen } = yield* talk()
      yield* Effect.all([session.answer(), seen.nth("ResponseDone"), session.updateConfig({ speaker: "ash" })])
      expect((yield* seen.nth("Warning")).error).toMatchObject({
        code: "VOICE_FAILED",
        providerCode: "cannot_update_voice"
      })
      expect(server.violations.splice(0)).toHaveLength(1)
      yield* Effect.all([session.answer(), seen.nth("ResponseDone", 2)])
    })
  )
})

describe("a dropped line", () => {
  it.live.each(["drop", "expire"])("restores settings, context and what was really heard: %s", (how) =>
    Effect.gen(function* () {
      const script = { transcripts: ["count"], replies: [{ text: "one two three four" }] }
      const { server, session, seen, held } = yield* talk(script, { instructions: "Old." })
      yield* say(session, tone(300), quiet(700))
      yield* session.truncate((yield* seen.nth("ResponseDone")).responseId, 460)
      yield* session.updateConfig({ instructions: "New.", tools: [price] })
      yield* session.setContext({ text: "Always.", type: "persistent" })
      if (how === "drop") server.clients[0].drop()
      else server.expire()
      yield* Effect.all([seen.nth("Reconnected"), session.send("Go on."), seen.nth("ResponseDone", 2)])
      expect(server.sessions[1].session).toMatchObject({ instructions: "New.", tools: [{ name: "price" }] })
      expect(held()).toEqual(["count", "one two", "Go on.", "Okay."])
      expect(server.received("response.create")[1].response.instructions).toBe("New.\n\nAlways.")
      expect(seen.finals()).toEqual(["count"])
    })
  )

  it.live("ends the reply that it cut off, and asks for it again", () =>
    Effect.gen(function* () {
      const { server, session, seen, held } = yield* talk({
        replies: [{ text: "Half", hold: true }, { text: "Whole." }]
      })
      yield* session.setContext({ text: "Once.", type: "temporary" })
      yield* Effect.all([session.send("Hello?"), seen.nth("ResponseAudio")])
      server.clients[0].drop()
      yield* seen.nth("ResponseDone", 2)
      expect(seen.all("ResponseDone").map((done) => done.status)).toEqual(["failed", "completed"])
      expect(held()).toEqual(["Hello?", "Whole."])
      expect(server.received("response.create")[1].response.instructions).toBe("Once.")
    })
  )

  it.live("delivers tool results from before, during and after the outage, and asks once", () =>
    Effect.gen(function* () {
      const toolCalls = [...twoCalls.toolCalls, twoCalls.toolCalls[0]]
      const { server, session, seen, held, settled } = yield* talk({ replies: [{ toolCalls }] })
      yield* Effect.all([session.answer(), seen.nth("ResponseDone")])
      const result = (i) => session.toolResult({ callId: seen.all("ToolCall")[i].callId, output: `r${i}` })
      yield* result(0)
      server.refusals.push(...Array(4).fill({ status: 503 }))
      server.clients[0].drop()
      yield* Effect.all([seen.nth("Disconnected"), result(1), seen.nth("Reconnected")])
      yield* Effect.all([result(2), seen.nth("ResponseDone", 2), settled])
      expect(held()).toEqual(["price", "r0", "price", "price", "r1", "r2", "Okay."])
      expect(seen.all("ToolCall")).toHaveLength(3)
    })
  )

  it.live.each(["auto", "manual"])("loses no part of the turn being spoken, with %s turns", (turns) =>
    Effect.gen(function* () {
      const transcripts = (samples) => `${Math.round(samples.findLastIndex((sample) => sample !== 0) / 24)} ms`
      const { server, session, seen } = yield* talk({ transcripts }, { turns })
      yield* say(session, tone(600))
      yield* until(() => server.received("input_audio_buffer.append").length === 30)
      server.clients[0].drop()
      yield* say(session, tone(400), quiet(700))
      if (turns === "manual") yield* Effect.all([session.commit(), session.answer()])
      yield* seen.nth("ResponseDone")
      expect(seen.finals()).toEqual(["1000 ms"])
    })
  )
})
