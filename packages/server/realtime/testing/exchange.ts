import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import { once } from "node:events"
import OpenAI from "openai"
import { OpenAIRealtimeWS } from "openai/realtime/ws"
import { WebSocketServer } from "ws"
import { Switchboard } from "../../../../services/voice/conversation/lines/Switchboard.ts"
import { disk } from "../../../../services/voice/conversation/testing/stage.ts"
import * as OpenAiRealtimeVoice from "../../../../services/voice/openai/OpenAiRealtimeVoice.ts"
import { joinSamples, splitSamples, toBase64 } from "../../../../services/voice/pcm.ts"
import { serve, until } from "../../../../services/voice/testing/harness.ts"
import { startOpenAiServer } from "../../../../services/voice/testing/openAiServer.ts"
import { serveRealtime } from "../serveRealtime.ts"

export const address = { runId: "r1", nodeId: "order" }

export const test = (name, body) => it.live(name, () => Effect.provide(Effect.gen(body), Switchboard.layer))

/** Responses never overlap, nothing belongs to one that is over, and each item and event has an id of its own. */
const checkOrder = (events) => {
  const items = new Set()
  let active
  for (const event of events) {
    if (event.type === "response.created") {
      expect(active).toBeUndefined()
      active = event.response.id
    } else if (event.type.startsWith("response.")) expect(event.response_id ?? event.response.id).toBe(active)
    if (event.type === "response.done") active = undefined
    if (event.type === "conversation.item.added") {
      expect([items.has(event.item.id), event.previous_item_id]).toEqual([false, [...items].at(-1) ?? null])
      items.add(event.item.id)
    }
    if (/^response.*delta$|transcription.completed$/.test(event.type)) expect(items).toContain(event.item_id)
  }
  expect(new Set(events.map((event) => event.event_id)).size).toBe(events.length)
}

const dial = Effect.fnUntraced(function* (port, options) {
  const openAi = new OpenAI({ apiKey: "unused", baseURL: `ws://127.0.0.1:${port}/v1` })
  const client = new OpenAIRealtimeWS({ model: "gpt-realtime-2.1", options }, openAi)
  const events = []
  let closeCode
  client.on("event", (event) => events.push(event))
  client.on("error", () => {})
  client.socket.on("close", (code) => (closeCode = code))
  yield* Effect.addFinalizer(() => Effect.sync(() => (client.socket.terminate(), checkOrder(events))))
  yield* Effect.promise(() => once(client.socket, "open"))

  const all = (type) => events.filter((event) => event.type === type)
  const send = (...messages) =>
    messages.forEach((event) => client.send(typeof event === "string" ? { type: event } : event))
  return {
    client,
    events,
    all,
    send,
    nth: (type, n = 1) => until(() => all(type)[n - 1]),
    turn: (text) => until(() => all("effectoon.turn").find(({ turn }) => turn.text === text)),
    /** The standard types so far, with each run of the same type given once. */
    outline: () =>
      events
        .map((event) => event.type)
        .filter((type) => !type.startsWith("effectoon."))
        .filter((type, i, types) => type !== types[i - 1]),
    say: (...audio) => send(...splitSamples(joinSamples(audio), 480).map((chunk) => append(toBase64(chunk)))),
    heard: () => Buffer.concat(all("response.output_audio.delta").map(({ delta }) => Buffer.from(delta, "base64"))),
    closed: until(() => closeCode)
  }
})

export const append = (audio) => ({ type: "input_audio_buffer.append", audio })
export const update = (session) => ({ type: "session.update", session: { type: "realtime", ...session } })
export const typed = (text, role = "user") => ({
  type: "conversation.item.create",
  item: { type: "message", role, content: [{ type: "input_text", text }] }
})

/** A loopback server that hands every socket to `serveRealtime`, and a way to dial it with the official client. */
export const listen = Effect.gen(function* () {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 })
  yield* Effect.addFinalizer(() => Effect.sync(() => server.close()))
  const served = yield* FiberSet.make()
  const run = yield* FiberSet.runtime(served)()
  const attach = (yield* Switchboard).attach(address)
  server.on("connection", (socket) => (socket.pause(), run(serveRealtime(socket, attach))))
  yield* Effect.promise(() => once(server, "listening"))
  return { sockets: server.clients, served, dial: (options) => dial(server.address().port, options) }
})

export const start = Effect.fnUntraced(function* (request, storage = disk()) {
  const line = yield* (yield* Switchboard).line(address)
  const conversation = yield* Effect.forkScoped(storage.converse({ line, ...request }))
  return { ...(yield* listen), conversation, result: Fiber.join(conversation) }
})

/** The conversation's provider is the strict loopback server, so what reaches a provider can be seen. */
export const startScripted = Effect.fnUntraced(function* (script, request, storage) {
  const provider = yield* serve(() => startOpenAiServer(script))
  const voice = yield* OpenAiRealtimeVoice.make(provider.options, { name: "openai" })
  yield* Effect.addFinalizer(() => Effect.sync(() => expect(provider.violations).toEqual([])))
  return { provider, ...(yield* start({ voice, ...request }, storage)) }
})
