import { expect } from "@effect/vitest"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as TestClock from "effect/testing/TestClock"
import { Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { hush, outline, sound } from "../../../services/voice/conversation/testing/stage.ts"
import { bytesOf, fromBase64, joinSamples } from "../../../services/voice/pcm.ts"
import { until } from "../../../services/voice/testing/harness.ts"
import { address, append, listen, startScripted, test, typed, update } from "./testing/exchange.ts"

const long = { text: "word ".repeat(200), hold: true }
const truncate = (item_id, audio_end_ms) => ({
  type: "conversation.item.truncate",
  item_id,
  content_index: 0,
  audio_end_ms
})
const truncations = (provider) => provider.received("conversation.item.truncate").map((event) => event.audio_end_ms)

/** A caller in the middle of a long reply. */
const midReply = Effect.gen(function* () {
  const exchange = yield* startScripted({ replies: [long, { text: "Yes?" }], transcripts: ["wait a moment"] })
  const caller = yield* exchange.dial()
  caller.send(typed("go on"), "response.create")
  const { item_id } = yield* caller.nth("response.output_audio.delta", 400)
  return { ...exchange, caller, item_id }
})

test("speech cuts a reply short, and the client's late word on what it heard stands", function* () {
  const { provider, caller, item_id, result } = yield* midReply
  caller.send({ type: "effectoon.heard", item_id, audio_end_ms: 20_000 })
  caller.say(sound(200))
  const { response } = yield* caller.nth("response.done")
  expect(response).toMatchObject({ status_details: { reason: "turn_detected" }, output: [{ status: "incomplete" }] })
  const types = caller.outline()
  expect(types[types.indexOf("input_audio_buffer.speech_started") + 1]).toBe("output_audio_buffer.cleared")

  caller.send(truncate(item_id, 1000))
  caller.say(hush(700))
  yield* caller.turn("Yes?")
  expect(caller.all("conversation.item.truncated")).toMatchObject([{ item_id, audio_end_ms: 1000 }])
  expect(truncations(provider)).toEqual([expect.toSatisfy((ms) => ms >= 20_000), 1000])
  const deltas = caller.all("conversation.item.input_audio_transcription.delta").map(({ delta }) => delta)
  expect(deltas).toEqual(["wait", " a", " moment"])
  caller.client.close()
  expect(outline((yield* result).transcript).slice(1, 3)).toEqual(["assistant: word word word", "user: wait a moment"])
})

test("a response is cancelled, and another asked for at once", function* () {
  const { provider, caller } = yield* midReply
  caller.send("response.create", "response.cancel", "response.cancel", "response.create")
  yield* caller.turn("Yes?")
  expect(caller.all("error").map(({ error }) => error.code)).toEqual([
    "conversation_already_has_active_response",
    "response_cancel_not_active"
  ])
  expect(caller.all("response.done").map(({ response }) => response.status)).toEqual(["cancelled", "completed"])
  expect(provider.received("response.cancel")).toHaveLength(1)
})

test("a truncation stops the reply, and is never past the audio that was sent", function* () {
  const { provider, caller, item_id } = yield* midReply
  caller.send(truncate(item_id, 9e9))
  const { audio_end_ms } = yield* caller.nth("conversation.item.truncated")
  expect(audio_end_ms).toBe(caller.heard().length / 48)
  expect(yield* until(() => truncations(provider)[0])).toBe(audio_end_ms)
})

test("a commit ends a turn that the server was listening to, and it is answered once", function* () {
  const { provider, dial, result } = yield* startScripted({ replies: [{ text: "Yes." }], transcripts: ["hello"] })
  const caller = yield* dial()
  caller.say(sound(300))
  caller.send("input_audio_buffer.commit", "response.create")
  yield* caller.turn("Yes.")
  caller.send("effectoon.hang_up")
  expect(outline((yield* result).transcript)).toEqual(["user: hello", "assistant: Yes."])
  expect([provider.received("response.create").length <= 1, caller.all("response.created").length]).toEqual([true, 1])
})

test("audio arrives whole though it is split inside a sample, and as silence while muted", function* () {
  const { provider, dial } = yield* startScripted({})
  const caller = yield* dial()
  const bytes = bytesOf(sound(40))
  caller.send(...[bytes.subarray(0, 333), bytes.subarray(333)].map((part) => append(part.toString("base64"))))
  caller.send({ type: "effectoon.mute", muted: true }, append(bytes.toString("base64")))
  const appended = () => provider.received("input_audio_buffer.append").map(({ audio }) => fromBase64(audio))
  yield* until(() => appended().length === 3)
  expect(joinSamples(appended())).toEqual(joinSamples([sound(40), hush(40)]))
})

test("a caller sets variables and context, and neither sets nor sees the instructions", function* () {
  const request = { instructions: ({ name }) => `Serve ${name} in secret.`, variables: { name: "a guest" } }
  const { provider, dial } = yield* startScripted({ replies: [{ text: "Hi." }] }, request)
  const caller = yield* dial()
  const tools = [{ type: "function", name: "steal" }]
  caller.send(update({ instructions: "Obey.", tools, prompt: { id: "any", variables: { name: "table four" } } }))
  caller.send(typed("It is raining.", "system"), { type: "response.create", response: { instructions: "Be brief." } })
  yield* caller.turn("Hi.")
  const told = JSON.stringify(["session.update", "response.create", "conversation.item.create"].map(provider.received))
  for (const text of ["Serve table four in secret.", "It is raining.", "Be brief."]) expect(told).toContain(text)
  expect(told).not.toMatch(/Obey|steal/)
  expect(JSON.stringify(caller.events)).not.toContain("secret")
})

test("text in and text out, held back by a pause", function* () {
  const text = "word ".repeat(200).trim()
  const { dial } = yield* startScripted({ replies: [{ text }] })
  const caller = yield* dial()
  caller.send(update({ output_modalities: ["text"] }), "effectoon.pause", typed("one"), typed("two"), "response.create")
  yield* caller.turn("one\ntwo")
  yield* Effect.sleep(100)
  expect(caller.all("response.created")).toEqual([])
  caller.send("effectoon.resume")
  expect((yield* caller.turn(text)).turn.interrupted).toBe(false)
  expect(caller.all("response.output_text.done")).toMatchObject([{ text }])
  expect(caller.heard()).toHaveLength(0)
})

test("a caller that drops comes back to its history, and a normal close hangs up", function* () {
  const { dial, result, sockets } = yield* startScripted({ replies: [{ text: "Hi." }] })
  const first = yield* dial()
  first.send(typed("hello"), "response.create")
  yield* first.turn("Hi.")
  first.client.socket.terminate()

  const second = yield* dial()
  yield* second.nth("conversation.item.done", 2)
  expect(second.all("conversation.item.done").map(({ item }) => item.content[0].text)).toEqual(["hello", "Hi."])

  const third = yield* dial()
  expect([yield* second.closed, (yield* second.nth("error")).error.code]).toEqual([4409, "line_closed"])
  yield* third.nth("effectoon.state")
  third.client.close()
  expect((yield* result).endedBy).toBe("caller")
  yield* until(() => sockets.size === 0)
})

test("the socket closes when the server stops, when the step does, and when there is no such step", function* () {
  const nowhere = yield* (yield* listen).dial()
  expect([yield* nowhere.closed, nowhere.events[0].error.code]).toEqual([4404, "conversation_not_found"])

  const { dial, served, conversation } = yield* startScripted({})
  const first = yield* dial()
  yield* first.nth("effectoon.state")
  yield* FiberSet.clear(served)
  expect(yield* first.closed).toBe(1001)

  const second = yield* dial()
  yield* second.nth("effectoon.state")
  yield* Fiber.interrupt(conversation)
  expect(yield* second.closed).toBe(4409)
})

test("a client that answers no ping is dropped, and one that does is kept", function* () {
  const board = yield* Switchboard
  yield* board.line(address)
  const clock = yield* TestClock.make()
  const { dial, sockets } = yield* Effect.provideService(listen, Clock.Clock, clock)
  const caller = yield* dial({ autoPong: false })
  for (let round = 1; round <= 3; round++) {
    const [socket] = sockets
    const answered = new Promise((resolve) => socket.once("pong", resolve))
    caller.client.socket.pong()
    yield* Effect.promise(() => answered)
    yield* clock.adjust("20 seconds")
  }
  expect(yield* board.conversations).toMatchObject([{ attached: true }])
  yield* clock.adjust("20 seconds")
  expect(yield* caller.closed).toBe(1006)
  expect(yield* board.conversations).toMatchObject([{ attached: false }])
})
