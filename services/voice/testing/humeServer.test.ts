import { HumeClient } from "hume"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { lacks } from "../../../test/support/programs.ts"
import { fromWav, joinSamples, toBase64 } from "../pcm.ts"
import { quiet, recording } from "./harness.ts"
import { startHumeServer } from "./humeServer.ts"
import { HUME_KEY } from "./humeSpeech.ts"
import { tone } from "./loopback.ts"

const start = async (script = {}, apiKey = HUME_KEY) => {
  const server = await startHumeServer(script)
  onTestFinished(() => server.close())
  return { server, client: new HumeClient({ apiKey, environment: server.url }) }
}

const chat = async (script = {}, options = {}) => {
  const { server, client } = await start(script)
  const socket = client.empathicVoice.chat.connect({ reconnectAttempts: 1, ...options })
  onTestFinished(() => socket.close())
  const events = []
  socket.on("message", (event) => events.push(event))
  const next = (type) =>
    vi.waitUntil(() => events.find((event) => event.type === type), { timeout: 20_000, interval: 5 })
  return { server, socket, events, next }
}

describe("the Hume loopback server, with the official client", () => {
  it.skipIf(lacks("flite"))("finds a spoken turn and answers it", async () => {
    const { server, socket, events, next } = await chat({ transcripts: ["hello there"], replies: [{ text: "Hi." }] })
    await next("chat_metadata")
    socket.sendSessionSettings({ audio: { encoding: "linear16", sampleRate: 24_000, channels: 1 } })
    socket.sendAudioInput({ data: toBase64(joinSamples([recording("hello there"), quiet(700)])) })
    await next("assistant_end")
    expect([...new Set(events.map((event) => event.type))].join(" ")).toBe(
      "chat_metadata user_message assistant_message audio_output assistant_end"
    )
    expect(await next("user_message")).toMatchObject({ fromText: false, message: { content: "hello there" } })
    expect(fromWav(Buffer.from((await next("audio_output")).data, "base64")).sampleRate).toBe(48_000)
    expect(server.violations).toEqual([])
  })

  it("takes one result for a tool call", async () => {
    const { server, socket, next } = await chat({ replies: [{ toolCalls: [{ name: "price", arguments: {} }] }] })
    await next("chat_metadata")
    socket.sendSessionSettings({ tools: [{ type: "function", name: "price", parameters: "{}" }] })
    socket.sendUserInput("Tea?")
    const { toolCallId } = await next("tool_call")
    socket.sendToolResponseMessage({ toolCallId, content: "3" })
    socket.sendToolResponseMessage({ toolCallId, content: "3" })
    expect(await next("tool_error")).toMatchObject({ toolCallId })
    expect(server.prompts).toEqual(["Tea?", "tool_response: 3"])
  })

  it.each([
    ["E0200", { type: "audio_input", data: "AAAA" }],
    ["E0101", { type: "session_settings", audio: { format: "linear16", sample_rate: 24_000, channels: 1 } }],
    ["E0101", { type: "session_settings", context: { text: "x", type: "editable" } }],
    ["E0101", { type: "session_settings", voice_id: "Ava Song" }],
    ["E0101", { type: "tool_error", tool_call_id: "c", error: "x", fallback_content: "y" }]
  ])("refuses with %s: %j", async (code, message) => {
    const { socket, next } = await chat()
    await next("chat_metadata")
    socket.socket.send(JSON.stringify(message))
    expect((await next("error")).code).toBe(code)
  })

  it("refuses to rejoin a group that it does not know", async () => {
    const { next } = await chat({}, { resumedChatGroupId: "other" })
    expect((await next("error")).code).toBe("E0708")
  })

  it("lists voices page by page, for the right key only", async () => {
    const { client } = await start()
    expect(await Array.fromAsync(await client.tts.voices.list({ provider: "HUME_AI", pageSize: 50 }))).toHaveLength(121)
    const stranger = await start({}, "wrong")
    await expect(stranger.client.tts.voices.list({ provider: "HUME_AI" })).rejects.toMatchObject({ statusCode: 401 })
  })

  it("streams speech with timestamps, which only Octave 2 has", async () => {
    const { client } = await start()
    const utterances = [{ text: "Tea now.", voice: { name: "Ava Song", provider: "HUME_AI" } }]
    const request = { utterances, format: { type: "wav" }, includeTimestampTypes: ["word"] }
    const outputs = await Array.fromAsync(await client.tts.synthesizeJsonStreaming({ ...request, version: "2" }))
    expect(outputs.flatMap((output) => output.timestamp?.text ?? [])).toEqual(["Tea", "now."])
    const chunks = outputs.flatMap(({ audio }) => (audio ? [fromWav(Buffer.from(audio, "base64")).samples] : []))
    expect(joinSamples(chunks)).toEqual(tone(400, 48_000))
    await expect(client.tts.synthesizeJsonStreaming(request)).rejects.toMatchObject({ statusCode: 422 })
  })
})
