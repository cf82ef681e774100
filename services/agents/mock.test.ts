import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { askMock } from "./mock.ts"
import { attempt, declared } from "./testing/attempt.ts"

const agent = declared("api")

it("repairs with the next answer, and saves a checkpoint for each", () => {
  const { journal, request } = attempt(agent)
  expect(Effect.runSync(askMock(request(), ['{"ok":"perhaps"}', { ok: true }], 0))).toEqual({ ok: true })
  expect(journal.checkpoints).toHaveLength(2)
})

it("starts at the given call, and repeats the last answer", () => {
  const answers = ["one", "two", "three"]
  const ask = (call) => Effect.runSync(askMock(attempt(agent, { output: undefined }).request(), answers, call))
  expect([0, 1, 2, 9].map(ask)).toEqual(["one", "two", "three", "three"])
})

it("uses no new answer for what a resumed attempt has saved", () => {
  const { journal, request } = attempt(agent)
  const ask = () => Effect.runSync(askMock(request(), [{ ok: true }, { ok: false }], journal.checkpoints.length))
  expect([ask(), ask(), journal.checkpoints.length]).toEqual([{ ok: true }, { ok: true }, 1])
})

it("gives up after two repairs", () => {
  const { journal, request } = attempt(agent)
  const error = Effect.runSync(Effect.flip(askMock(request(), ["a", "b", "no idea", { ok: true }], 0)))
  expect(error).toMatchObject({ code: "AGENT_OUTPUT_INVALID", message: expect.stringContaining("no idea") })
  expect(journal.checkpoints).toHaveLength(3)
})

it("refuses an empty list", () =>
  expect(Effect.runSync(Effect.flip(askMock(attempt(agent).request(), [], 0))).code).toBe("AGENT_CONFIG_INVALID"))
