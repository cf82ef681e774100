import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as OpenAiRealtimeVoice from "../../openai/OpenAiRealtimeVoice.ts"
import { serve, until } from "../../testing/harness.ts"
import { startOpenAiServer } from "../../testing/openAiServer.ts"
import { disk, hush, outline, sound } from "../testing/stage.ts"
import { Switchboard } from "./Switchboard.ts"

const address = { runId: "r1", nodeId: "order" }

const test = (name, body) => it.live(name, () => Effect.provide(Effect.gen(body), Switchboard.layer))

const start = Effect.fnUntraced(function* (script) {
  const server = yield* serve(() => startOpenAiServer(script))
  const voice = yield* OpenAiRealtimeVoice.make(server.options, { name: "openai" })
  const line = yield* (yield* Switchboard).line(address)
  return { server, result: Fiber.join(yield* Effect.forkScoped(disk().converse({ voice, line }))) }
})

const dial = Effect.gen(function* () {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const call = yield* Scope.provide((yield* Switchboard).attach(address), scope)
  const events = []
  const reader = yield* Effect.forkScoped(Stream.runForEach(call.events, (e) => Effect.sync(() => events.push(e))))
  return {
    send: (...inputs) => inputs.forEach(call.send),
    first: (type, check = () => true) => until(() => events.find((event) => event.type === type && check(event))),
    count: (type, n) => until(() => events.filter((event) => event.type === type).length >= n),
    closed: Fiber.join(reader),
    drop: Scope.close(scope, Exit.void)
  }
})

const replied = (text) => (event) => event.turn.text === text
const audio = (samples) => ({ type: "Audio", samples })

test("a caller attaches, drops, and comes back to the same conversation", function* () {
  const { server, result } = yield* start({ replies: [{ text: "Hi." }, { text: "Yes." }], transcripts: ["again"] })
  expect(yield* (yield* Switchboard).conversations).toEqual([{ ...address, attached: false }])
  expect(server.attempts).toEqual([])

  const first = yield* dial
  first.send({ type: "Text", text: "hello" })
  yield* first.first("Turn", replied("Hi."))
  yield* first.drop
  yield* until(() => server.openSockets() === 0)

  const second = yield* dial
  expect(outline((yield* second.first("Ready")).transcript)).toEqual(["user: hello", "assistant: Hi."])
  second.send({ type: "PushToTalk", enabled: true }, { type: "Talk", pressed: true }, audio(sound(300)))
  second.send({ type: "Talk", pressed: false })
  yield* second.first("Turn", replied("Yes."))
  yield* second.first("Latency")
  second.send({ type: "HangUp" })
  yield* second.closed
  expect(yield* second.first("Ended")).toMatchObject({ endedBy: "caller" })
  expect(outline((yield* result).transcript).slice(2)).toEqual(["user: again", "assistant: Yes."])
  expect([server.violations, server.sessions[1].items.length]).toEqual([[], 4])
})

test("barge-in flushes the caller, and truncates at what it says it heard", function* () {
  const { server } = yield* start({ replies: [{ text: "word ".repeat(200), hold: true }] })
  const caller = yield* dial
  caller.send({ type: "Text", text: "go on" })
  const { responseId } = yield* caller.first("Audio")
  yield* caller.count("Audio", 500)
  caller.send({ type: "Heard", responseId, ms: 25_000 }, audio(sound(200)), audio(hush(600)))
  yield* caller.first("Flush")
  const { audio_end_ms } = yield* until(() => server.received("conversation.item.truncate")[0])
  expect(audio_end_ms).toBeGreaterThanOrEqual(25_000)
  expect(audio_end_ms).toBeLessThan(45_000)
  expect(server.violations).toEqual([])
})

test("the conversation goes on when the provider's socket drops mid-reply", function* () {
  const { server, result } = yield* start({ replies: [{ text: "Let", hold: true }, { text: "Four." }] })
  const caller = yield* dial
  caller.send({ type: "Text", text: "price?" })
  yield* caller.first("Audio")
  server.clients[0].drop()
  yield* caller.first("Turn", replied("Four."))
  caller.send({ type: "HangUp" })
  expect((yield* result).warnings).toEqual([expect.stringContaining("dropped")])
  expect(server.violations).toEqual([])
})

test("a second caller takes over, and one that floods the line loses only the line", function* () {
  const { result } = yield* start({})
  const first = yield* dial
  yield* first.first("Ready")
  const second = yield* dial
  yield* first.closed
  second.send(audio(hush(121_000)))
  expect((yield* Effect.flip(second.closed)).code).toBe("VOICE_QUEUE_FULL")
  const third = yield* dial
  third.send({ type: "HangUp" })
  expect((yield* result).endedBy).toBe("caller")
})

test("finds a conversation only while it lasts, and by iteration when there are several", function* () {
  const board = yield* Switchboard
  const refusal = (to) => Effect.map(Effect.flip(board.attach(to)), (error) => error.message)
  yield* Effect.scoped(board.line(address))
  expect(yield* refusal(address)).toMatch(/order of run r1 is not waiting/)
  yield* Effect.forEach(["0", "1"], (iteration) => board.line({ ...address, iteration }))
  expect(yield* refusal(address)).toMatch(/Name the iteration/)
  yield* board.attach({ ...address, iteration: "1" })
  expect((yield* board.conversations).map(({ attached }) => attached)).toEqual([false, true])
})
