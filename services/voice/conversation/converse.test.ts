import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Queue from "effect/Queue"
import { VoiceError } from "../VoiceError.ts"
import { disk, orderContract, outline, stage } from "./testing/stage.ts"

const slowly = (ms, value) => () => Effect.delay(Effect.succeed(value), ms)

describe("tools", () => {
  it.effect("each call reaches one final state, under barge-in too", () =>
    Effect.gen(function* () {
      const storage = disk({ price: slowly(500, 4), stock: () => Effect.fail("db down"), tax: () => Effect.fail("no") })
      const s = yield* stage({ fallbacks: { stock: "Say that you cannot check." } }, storage)
      yield* s.call(
        "r1",
        ["a", "price", "{}"],
        ["a", "price", "{}"],
        ["b", "stock", ""],
        ["c", "tax", "{}"],
        ["d", "tax", "{"]
      )
      yield* s.said("never mind")
      yield* s.wait(500)
      expect(
        s
          .asked("toolResult")
          .flat()
          .toSorted((x, y) => x.callId.localeCompare(y.callId))
      ).toEqual([
        { callId: "a", output: "4", failed: false },
        { callId: "b", output: "Say that you cannot check.", failed: true },
        { callId: "c", output: "no", failed: true },
        { callId: "d", output: expect.stringContaining("not JSON"), failed: true }
      ])
      expect(storage.runs.map((run) => run.name)).toEqual(["price", "stock", "tax"])
      expect(s.all("ToolStarted")).toHaveLength(4)
      const { transcript } = yield* s.hangUp
      expect(transcript.map((turn) => turn.status ?? turn.role)).toEqual(["success", "error", "error", "error", "user"])
    })
  )

  it.effect("go by names that providers allow", () =>
    Effect.gen(function* () {
      const storage = disk({ "menu.get": () => Effect.succeed(1), menu_get: () => Effect.succeed(2) })
      const s = yield* stage({}, storage)
      expect(s.configs[0].tools.map((tool) => tool.name)).toEqual(["menu_get_", "menu_get", "end_conversation"])
      yield* s.call("r1", ["a", "menu_get_", "{}"])
      yield* s.drop
      expect([storage.runs[0].name, s.configs[1].history[0].name]).toEqual(["menu.get", "menu_get_"])
    })
  )

  it.effect("a call is on disk before it runs", () =>
    Effect.gen(function* () {
      const storage = disk({ price: () => Effect.succeed(4) })
      const s = yield* stage({ save: () => Effect.sleep(100) }, storage)
      yield* s.call("r1", ["a", "price", "{}"])
      expect(storage.runs).toEqual([])
      yield* s.wait(100)
      expect(storage.runs).toHaveLength(1)
    })
  )

  it.effect("a call that parks the run interrupts the conversation, and closes the session", () =>
    Effect.gen(function* () {
      const s = yield* stage({}, disk({ refund: () => Effect.interrupt }))
      yield* s.call("r1", ["a", "refund", "{}"])
      expect((yield* Fiber.await(s.fiber))._tag).toBe("Failure")
      expect(s.open).toEqual({ provider: undefined, line: undefined })
    })
  )
})

describe("the end", () => {
  const end = (s, id, output) => s.call(id, [id, "end_conversation", JSON.stringify({ output })])

  it.effect("comes after a valid output and the goodbye", () =>
    Effect.gen(function* () {
      const s = yield* stage({ output: orderContract })
      expect(s.configs[0].tools.at(-1).parameters.properties.output).toEqual(orderContract.jsonSchema)
      yield* end(s, "r1", { item: 3 })
      expect(s.asked("toolResult")[0][0]).toMatchObject({ failed: true, output: expect.stringContaining("a string") })
      yield* end(s, "r2", { item: "tea" })
      yield* s.wait(1000)
      yield* s.reply("r3", "Goodbye.", 1000)
      yield* s.wait(900)
      expect(s.all("Ended")).toEqual([])
      yield* s.wait(200)
      expect(yield* Fiber.join(s.fiber)).toMatchObject({ output: { item: "tea" }, endedBy: "assistant" })
      expect(s.events.at(-1)).toEqual({ type: "Ended", endedBy: "assistant" })
    })
  )

  it.effect("asks for the output when the caller hangs up first, and plays nothing more", () =>
    Effect.gen(function* () {
      const s = yield* stage({ output: orderContract })
      yield* s.caller({ type: "HangUp" })
      yield* s.wait(100)
      expect(s.asked("send")).toEqual([[expect.stringContaining("end_conversation")]])
      yield* end(s, "r1", { item: "tea" })
      yield* s.reply("r2", "Goodbye.", 1000)
      yield* s.wait(100)
      const result = yield* Fiber.join(s.fiber)
      expect(result).toMatchObject({ output: { item: "tea" }, endedBy: "caller", transcript: [{ role: "tool" }] })
      expect(s.all("Audio")).toEqual([])
    })
  )

  it.effect("fails when the output never comes", () =>
    Effect.gen(function* () {
      const s = yield* stage({ output: orderContract, silenceTimeoutMs: 1000 })
      yield* s.wait(40_000)
      const error = yield* Effect.flip(Fiber.join(s.fiber))
      expect(error).toMatchObject({ code: "CONVERSATION_OUTPUT_INVALID", message: expect.stringMatching(/by silence/) })
      expect(s.asked("send")).toHaveLength(2)
    })
  )

  it.effect("lets a provider that hangs up finish its words", () =>
    Effect.gen(function* () {
      const s = yield* stage({ record: false })
      yield* s.reply("r1", "Bye!", 500)
      yield* Queue.end(s.open.provider)
      yield* s.wait(600)
      expect(yield* Fiber.join(s.fiber)).toMatchObject({
        endedBy: "provider",
        audio: null,
        transcript: [{ text: "Bye!", interrupted: false }]
      })
    })
  )
})

describe("resuming", () => {
  it.effect("after a crash restores the context, and repeats no tool", () =>
    Effect.gen(function* () {
      const storage = disk({ charge: () => Effect.succeed("paid"), ship: slowly(1000, "sent") })
      const request = {
        instructions: ({ name }) => `Serve ${name} as {json}.`,
        variables: { name: "Ada" },
        speakFirst: true
      }
      const before = yield* stage(request, storage)
      yield* before.reply("r1", "Hello.", 200)
      yield* before.caller(
        { type: "Context", context: { text: "Be brief.", type: "persistent" } },
        { type: "Context", context: { text: "Once.", type: "temporary" } },
        { type: "Variables", values: { name: "Bo", json: "undeclared" } }
      )
      yield* before.wait(300)
      yield* before.said("one tea")
      yield* before.call("r2", ["a", "charge", "{}"], ["b", "ship", "{}"])
      yield* Fiber.interrupt(before.fiber)
      expect(before.configs[0].instructions).toBe("Serve Ada as {json}.")
      expect(before.asked("answer")).toHaveLength(1)
      expect(before.asked("updateConfig")).toEqual([[{ instructions: "Serve Bo as {json}." }]])

      const after = yield* stage(request, storage)
      yield* after.wait(1000)
      expect(after.configs[0]).toMatchObject({
        instructions: "Serve Bo as {json}.",
        history: [{ text: "Hello." }, { text: "one tea" }, { output: '"paid"' }, { output: '"sent"' }]
      })
      expect(after.requests).toEqual([["setContext", { text: "Be brief.", type: "persistent" }], ["answer"]])
      // The call that was cut off runs again under its own id. The provider reuses one for a new call.
      yield* after.call("r1", ["a", "charge", "{}"])
      const [paid, cutOff, again, fresh] = storage.runs
      expect([storage.runs.length, again, fresh.name]).toEqual([4, cutOff, "charge"])
      expect(fresh.id).not.toBe(paid.id)
    })
  )

  it.effect("after a dropped line finishes open calls, and dials the provider anew", () =>
    Effect.gen(function* () {
      const storage = disk({ ship: slowly(1000, "sent") })
      const s = yield* stage({}, storage)
      yield* s.said("ship it")
      yield* s.call("r1", ["a", "ship", "{}"])
      yield* s.drop
      expect(s.open.provider).toBeUndefined()
      yield* s.wait(1000)
      expect(s.configs[1].history).toMatchObject([{ text: "ship it" }, { output: '"sent"' }])
      expect(outline(s.all("Ready")[1].transcript)).toEqual(["user: ship it", 'tool: "sent"'])
      expect([storage.runs.length, s.asked("toolResult"), s.asked("answer")]).toEqual([1, [], [[]]])
    })
  )

  it.effect("a conversation that had ended gives its result with no session", () =>
    Effect.gen(function* () {
      const storage = disk()
      const first = yield* stage({}, storage)
      yield* first.said("hello")
      yield* first.reply("r1", "Hi.", 100)
      yield* first.wait(200)
      const result = yield* first.hangUp
      const second = yield* stage({}, storage)
      expect(yield* Fiber.join(second.fiber)).toEqual(result)
      expect(second.configs).toEqual([])
    })
  )

  it.effect("a provider's failure keeps what was said, and what it cost", () =>
    Effect.gen(function* () {
      const storage = disk()
      const s = yield* stage({ model: "m" }, storage)
      yield* s.begin("r1", "one two three four", 2000)
      const usage = { inputTokens: 3, outputTokens: 4 }
      yield* s.provider({ type: "ResponseDone", responseId: "r1", status: "completed", text: "", usage })
      yield* s.wait(1000)
      yield* Queue.fail(s.open.provider, new VoiceError({ code: "VOICE_AUTH", message: "revoked" }))
      expect((yield* Effect.flip(Fiber.join(s.fiber))).code).toBe("VOICE_AUTH")
      expect(storage.usage).toEqual([{ model: "m", ...usage }])
      expect((yield* stage({}, storage)).configs[0].history).toEqual([{ role: "assistant", text: "one two" }])
    })
  )
})

it.effect("offers no tool to a provider that has none, unless one is needed", () =>
  Effect.gen(function* () {
    const refusal = (code) => Effect.fail(new VoiceError({ code, message: "" }))
    const voice = { connect: ({ tools }) => refusal(tools ? "VOICE_UNSUPPORTED" : "VOICE_AUTH") }
    const line = { open: () => Effect.succeed({}) }
    const code = (output) => Effect.map(Effect.flip(disk().converse({ voice, line, output })), (error) => error.code)
    expect([yield* code(undefined), yield* code(orderContract)]).toEqual(["VOICE_AUTH", "VOICE_UNSUPPORTED"])
  })
)

it.effect("refuses a voice that is not realtime, and checkpoints that are not a conversation's", () =>
  Effect.gen(function* () {
    const code = (request) => Effect.map(Effect.flip(disk().converse(request)), (error) => error.code)
    expect(yield* code({ voice: {} })).toBe("VOICE_UNSUPPORTED")
    expect(yield* code({ voice: { connect() {} }, checkpoints: [{ finished: 1 }] })).toBe("CONVERSATION_DAMAGED")
  })
)
