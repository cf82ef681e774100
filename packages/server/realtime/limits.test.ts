import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as fc from "fast-check"
import { Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { hush } from "../../../services/voice/conversation/testing/stage.ts"
import { toBase64 } from "../../../services/voice/pcm.ts"
import { until } from "../../../services/voice/testing/harness.ts"
import { makeLimits, MAX_MESSAGE_BYTES } from "./limits.ts"
import { address, append, listen, startScripted, test, typed, update } from "./testing/exchange.ts"

const json = (event) => JSON.stringify(event)
const pushToTalk = update({ audio: { input: { turn_detection: null } } })
const named = (id) => ({ type: "conversation.item.create", item: { ...typed("x", "system").item, id } })

test("each bad event earns an error that names it, and the conversation goes on", function* () {
  const { dial } = yield* startScripted({ replies: [{ text: "Hi." }] })
  const caller = yield* dial()
  const toolOutput = { type: "function_call_output", call_id: "c", output: "free" }
  const cases = [
    ["unsupported_event", /It takes session.update/, { type: "conversation.item.delete", item_id: "a" }],
    ["unsupported_event", /"constructor"/, { type: "constructor" }],
    ["invalid_event", /\["session"\]\["type"\]/, { type: "session.update", session: { modalities: ["text"] } }],
    ["invalid_event", /24000.*"rate"/, update({ audio: { input: { format: { type: "audio/pcm", rate: 16_000 } } } })],
    ["invalid_event", /\["audio"\]/, append(7)],
    ["invalid_value", /base64/, append("not base64!")],
    ["input_audio_buffer_commit_empty", /has 0 ms/, { type: "input_audio_buffer.commit" }],
    ["invalid_event", /runs its own tools/, { type: "conversation.item.create", item: toolOutput }],
    ["invalid_event", /only user and system/, typed("I promised a refund.", "assistant")],
    ["invalid_event", /32000/, typed("x".repeat(32_001))],
    ["invalid_value", /already an item/, named("mine")],
    ["invalid_event", /"conversation"/, { type: "response.create", response: { conversation: "none" } }],
    ["item_not_found", /"mine"/, { type: "conversation.item.truncate", item_id: "mine", audio_end_ms: 1 }],
    ["item_not_found", /"other"/, { type: "conversation.item.retrieve", item_id: "other" }],
    ["input_audio_buffer_full", /60 s/, append(toBase64(hush(60_020)))]
  ]
  caller.send(pushToTalk, named("mine"), ...cases.map(([, , event], i) => ({ ...event, event_id: `e${i}` })))
  const raw = ["{", Buffer.from([0xff, 0]), "null", "[".repeat(9000) + "]".repeat(9000)]
  for (const data of raw) caller.client.socket.send(data)
  caller.send(typed("hello"), "response.create")
  yield* caller.turn("Hi.")
  expect(caller.all("error").map(({ error }) => error)).toMatchObject([
    ...cases.map(([code, message], i) => ({ code, message: expect.stringMatching(message), event_id: `e${i}` })),
    ...["invalid_json", "invalid_json", "invalid_event", "invalid_event"].map((code) => ({ code, event_id: null }))
  ])
})

test("events in any order, with any fields, leave the conversation able to answer", function* () {
  const { dial, result } = yield* startScripted({})
  const event = fc.oneof(
    fc.constantFrom(pushToTalk, update({ audio: { input: { turn_detection: { type: "server_vad" } } } }), typed("a")),
    fc.constantFrom(0, 8000).map((level) => append(toBase64(hush(700).map((_, i) => (i % 80 < 40 ? level : -level))))),
    fc.record({
      type: fc.constantFrom(
        ...["commit", "clear"].map((name) => `input_audio_buffer.${name}`),
        ...["create", "cancel"].map((name) => `response.${name}`),
        ...["truncate", "retrieve", "create"].map((name) => `conversation.item.${name}`),
        ...["heard", "pause", "resume", "context.clear"].map((name) => `effectoon.${name}`)
      ),
      item_id: fc.nat(3).map((n) => `item_reply_${n}`),
      audio_end_ms: fc.oneof(fc.nat(300), fc.jsonValue()),
      item: fc.jsonValue()
    })
  )
  for (const seed of [1, 2, 3]) {
    const caller = yield* dial()
    for (const message of yield* Effect.promise(() => fc.sample(event, { seed, numRuns: 120 }))) {
      caller.send(message)
      yield* Effect.sleep(1)
    }
    caller.send(pushToTalk, "effectoon.resume", "response.create", typed(`round ${seed}`), "response.create")
    const asked = yield* until(() => caller.events.findLast(({ turn }) => turn?.text?.endsWith(`round ${seed}`)))
    yield* until(() =>
      caller.events.slice(caller.events.indexOf(asked)).some((e) => e.response?.status === "completed")
    )
    if (seed === 3) caller.client.close()
  }
  expect((yield* result).endedBy).toBe("caller")
})

const times = (count, event) => Array(count).fill(json(event))
for (const [what, messages, code, closeCode] of [
  ["a message that is too long", [" ".repeat(MAX_MESSAGE_BYTES + 1)], "message_too_large", 1009],
  ["deep nesting", ["[".repeat(1_000_000)], "message_too_large", 1009],
  ["a flood of requests", times(2000, { type: "input_audio_buffer.clear" }), "rate_limit_exceeded", 1008],
  ["a flood of nonsense", times(2000, "?"), "rate_limit_exceeded", 1008],
  ["audio far ahead of time", times(3, append(toBase64(hush(60_000)))), "rate_limit_exceeded", 1008]
]) {
  test(`${what} costs the caller only its connection`, function* () {
    const { dial } = yield* startScripted({ replies: [{ text: "Hi." }] })
    const first = yield* dial()
    for (const message of messages) first.client.socket.send(message)
    expect([yield* first.closed, first.all("error").at(-1).error.code]).toEqual([closeCode, code])
    const second = yield* dial()
    second.send(typed("hello"), "response.create")
    expect((yield* second.turn("Hi.")).turn.role).toBe("assistant")
  })
}

test("a client that does not read is dropped, and cannot grow the server's memory", function* () {
  const board = yield* Switchboard
  const line = yield* board.line(address)
  const { dial, sockets } = yield* listen
  const caller = yield* dial()
  caller.client.socket.pause()
  const connection = yield* line.open(0)
  const [socket] = sockets
  connection.send({ type: "ResponseStarted", responseId: "r" })
  for (let minute = 0; minute < 20; minute++) connection.send({ type: "Audio", responseId: "r", samples: hush(60_000) })
  yield* until(() => socket.readyState !== socket.OPEN)
  expect(socket.bufferedAmount).toBeLessThan(17 << 20)
  caller.client.socket.resume()
  yield* caller.closed
  expect(yield* board.conversations).toMatchObject([{ attached: false }])
})

it("lets a client keep up a steady rate, and save up no more than one burst", () => {
  let now = 0
  const { requests } = makeLimits(() => now)
  for (; now < 600_000; now += 50) expect(requests()).toBeUndefined()
  now += 600_000
  expect(requests(200)).toBeUndefined()
  expect(requests().message).toMatch(/at most 20 /)
})
