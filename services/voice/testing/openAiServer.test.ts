import { once } from "node:events"
import OpenAI from "openai"
import { OpenAIRealtimeWS as BetaRealtime } from "openai/beta/realtime/ws"
import { OpenAIRealtimeWS } from "openai/realtime/ws"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { lacks } from "../../../test/support/programs.ts"
import { toBase64 } from "../pcm.ts"
import { quiet, recording } from "./harness.ts"
import { OPENAI_KEY, startOpenAiServer } from "./openAiServer.ts"

const connect = async (script, { Client = OpenAIRealtimeWS, apiKey = OPENAI_KEY } = {}) => {
  const server = await startOpenAiServer(script)
  onTestFinished(() => server.close())
  const client = new Client({ model: "gpt-realtime-2.1" }, new OpenAI({ apiKey, baseURL: `ws://${server.host}/v1` }))
  const events = []
  client.on("event", (event) => events.push(event))
  client.on("error", () => {})
  const closed = once(client.socket, "close")
  const next = (type) =>
    vi.waitUntil(() => events.find((event) => event.type === type), { timeout: 20_000, interval: 5 })
  return { client, events, next, closed }
}

describe("the OpenAI loopback server, with the official client", () => {
  it.skipIf(lacks("flite"))("finds a spoken turn and answers it", async () => {
    const { client, events, next } = await connect({ transcripts: ["hello there"], replies: [{ text: "Hi." }] })
    await next("session.created")
    client.send({
      type: "session.update",
      session: { type: "realtime", audio: { input: { transcription: { model: "gpt-transcribe" } } } }
    })
    for (const audio of [recording("hello there"), quiet(700)]) {
      client.send({ type: "input_audio_buffer.append", audio: toBase64(audio) })
    }
    expect((await next("response.done")).response.output[0].content[0].transcript).toBe("Hi.")
    expect([...new Set(events.map((event) => event.type))]).toEqual([
      "session.created",
      "session.updated",
      "input_audio_buffer.speech_started",
      "input_audio_buffer.speech_stopped",
      "input_audio_buffer.committed",
      "conversation.item.added",
      "conversation.item.done",
      "conversation.item.input_audio_transcription.delta",
      "conversation.item.input_audio_transcription.completed",
      "response.created",
      "response.output_item.added",
      "response.content_part.added",
      "response.output_audio_transcript.delta",
      "response.output_audio.delta",
      "response.output_audio.done",
      "response.output_audio_transcript.done",
      "response.content_part.done",
      "response.output_item.done",
      "response.done"
    ])
  })

  it("takes one output for a tool call", async () => {
    const { client, next } = await connect({
      replies: [{ toolCalls: [{ name: "price", arguments: { item: "tea" } }] }]
    })
    await next("session.created")
    client.send({ type: "response.create" })
    const { item } = await next("response.output_item.done")
    expect(item).toMatchObject({ type: "function_call", name: "price", arguments: '{"item":"tea"}' })
    const output = { type: "function_call_output", call_id: item.call_id, output: "3" }
    client.send({ type: "conversation.item.create", item: output })
    client.send({ type: "conversation.item.create", item: output, event_id: "again" })
    expect((await next("error")).error).toMatchObject({ code: "invalid_tool_call_id", event_id: "again" })
  })

  const session = (fields) => ({ type: "session.update", session: { type: "realtime", ...fields } })
  it.each([
    ["input_audio_buffer_commit_empty", () => [{ type: "input_audio_buffer.commit" }]],
    ["conversation_already_has_active_response", () => [{ type: "response.create" }]],
    ["response_cancel_not_active", () => [{ type: "response.cancel" }, { type: "response.cancel" }]],
    [
      "invalid_value",
      (item_id) => [{ type: "conversation.item.truncate", item_id, content_index: 0, audio_end_ms: 151 }]
    ],
    [
      "invalid_event",
      (item_id) => [{ type: "conversation.item.truncate", item_id, content_index: 0, audio_end_ms: 1.5 }]
    ],
    ["cannot_update_voice", () => [session({ audio: { output: { voice: "ash" } } })]],
    ["invalid_event", () => [session({ input_audio_format: "pcm16" })]]
  ])("refuses with %s", async (code, misuse) => {
    const { client, next } = await connect({ replies: [{ text: "Hi.", hold: true }] })
    await next("session.created")
    client.send({ type: "response.create" })
    for (const event of misuse((await next("response.output_audio.delta")).item_id)) client.send(event)
    expect((await next("error")).error.code).toBe(code)
  })

  it.each([
    ["beta_api_shape_disabled", { Client: BetaRealtime }, 4000],
    ["invalid_api_key", { apiKey: "sk-wrong" }, 3000]
  ])("closes with %s", async (code, options, closeCode) => {
    const { next, closed } = await connect({}, options)
    expect((await next("error")).error.code).toBe(code)
    expect((await closed)[0]).toBe(closeCode)
  })
})
