import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Schema from "effect/Schema"
import { expect, it, onTestFinished, vi } from "vitest"
import { z } from "zod"
import { defineTool } from "./defineTool.ts"
import { call, contextOf, failure } from "./testing/calls.ts"
import { ToolError } from "./Tool.ts"

const tool = (execute, more = {}) =>
  defineTool({ name: "t", description: "", input: Schema.Struct({}), execute, ...more })

it.each([
  ["Effect Schema", Schema.Struct({ items: Schema.Array(Schema.Struct({ count: Schema.Number })) })],
  ["Zod", z.object({ items: z.array(z.object({ count: z.number() })) })]
])("checks input with %s and names the field", async (_, input) => {
  const execute = vi.fn(({ items }) => items[0].count)
  const counter = tool(execute, { input })
  const error = await failure(counter, { items: [{ count: 1 }, { count: "two" }] })
  expect(error.code).toBe("TOOL_INPUT_INVALID")
  expect(error.message).toMatch(/^Invalid input for t: items\[1\]\.count: .*expected number/i)
  expect(execute).not.toHaveBeenCalled()
  expect(await call(counter, { items: [{ count: 3 }] })).toBe(3)
  expect(counter.parameters).toMatchObject({ type: "object", required: ["items"] })
})

it("decodes what its JSON Schema describes, and refuses a misspelt field", async () => {
  const input = Schema.Struct({ at: Schema.Date, note: Schema.optional(Schema.String) }).annotate({ identifier: "In" })
  const year = tool(({ at }) => at.getUTCFullYear(), { input })
  expect(year.parameters).toMatchObject({ type: "object", properties: { at: { type: "string" } } })
  expect(await call(year, { at: "2020-06-01", note: null })).toBe(2020)
  expect((await failure(year, { at: "2020-06-01", nite: "" })).message).toContain("nite")
  expect(tool(() => 1).parameters).toEqual({ type: "object", properties: {} })
})

it("takes a value, a Promise or an Effect with services, and gives JSON", async () => {
  class Answer extends Context.Service()("Answer") {}
  const run = (execute) => Effect.runPromise(Effect.provideService(tool(execute).call({}, contextOf()), Answer, 42))
  expect(await run(() => undefined)).toBe(null)
  expect(await run(async () => ({ at: new Date(0), gone: undefined }))).toEqual({ at: "1970-01-01T00:00:00.000Z" })
  expect(await run(() => Answer.use(Effect.succeed))).toBe(42)
  expect(await run((_, context) => context.idempotencyKey)).toBe("key-1")
})

it.each([
  [() => JSON.parse("{"), "TOOL_FAILED", "JSON"],
  [() => Promise.reject(new Error("no stock")), "TOOL_FAILED", "no stock"],
  [() => Effect.fail("no stock"), "TOOL_FAILED", "no stock"],
  [() => Effect.die(new Error("no stock")), "TOOL_FAILED", "no stock"],
  [() => Effect.fail(new ToolError({ code: "SOLD_OUT", message: "no stock" })), "SOLD_OUT", "no stock"],
  [() => 1n, "TOOL_OUTPUT_INVALID", "BigInt"]
])("turns failure %# into a ToolError", async (execute, code, text) => {
  expect(await failure(tool(execute), {})).toMatchObject({ code, message: expect.stringContaining(text) })
})

it("aborts the signal when the call is interrupted", async () => {
  const started = Promise.withResolvers()
  const slow = tool((_, { signal }) => new Promise(() => started.resolve(signal)))
  const fiber = Effect.runFork(slow.call({}, contextOf()))
  const signal = await started.promise
  expect(signal.aborted).toBe(false)
  await Effect.runPromise(Fiber.interrupt(fiber))
  expect(signal.aborted).toBe(true)
})

it("warns only of an unrepeatable side effect that ignores its context", () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  tool((_input) => 1)
  tool((_input) => 1, { sideEffect: true, idempotent: true })
  tool((_input, _context) => 1, { sideEffect: true })
  tool(
    Effect.fn(function* (_input, _context) {}),
    { sideEffect: true }
  )
  expect(warn).not.toHaveBeenCalled()
  expect(tool((_input) => 1, { sideEffect: true }).idempotent).toBe(false)
  expect(warn.mock.calls[0][0]).toContain("idempotencyKey")
})

it("asks for parameters when the schema's library makes no JSON Schema", () => {
  const input = { "~standard": { version: 1, vendor: "plain", validate: (value) => ({ value }) } }
  expect(() => tool(() => 1, { input })).toThrow("Give one as its parameters")
  expect(tool(() => 1, { input, parameters: { type: "object" } }).parameters).toEqual({ type: "object" })
})
