import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { TestClock } from "effect/testing"
import { execFile } from "node:child_process"
import { join } from "node:path"
import { promisify } from "node:util"
import { expect, it } from "vitest"
import { z } from "zod"
import { scratch } from "../../test/support/folders.ts"
import { toon } from "../../test/support/workflows.ts"
import { defineTool, loadToon, sqlite, workflow, WorkflowInvalid } from "./index.ts"

const run = (effect) => Effect.runPromise(Effect.provide(effect, sqlite({ filename: join(scratch(), "state.db") })))

const Prices = Context.Service("Prices")

const order = workflow({ name: "order", input: Schema.Struct({ count: Schema.Number }) }).build(($) => {
  const total = $.step("total", { run: ({ input }) => Prices.useSync((price) => price * input.count) })
  const gate = $.approval("gate", { needs: { total }, request: ({ total }) => ({ title: `Pay ${total}?` }) })
  return $.sequence(
    total,
    gate,
    $.step("pay", { needs: { total, gate }, run: ({ total, gate }) => `${total} ${gate.note}` })
  )
})

it("gives steps the caller's services, parks, and carries on", () =>
  run(
    Effect.gen(function* () {
      const parked = yield* order.execute({ count: 3 }).pipe(Effect.provideService(Prices, 5))
      expect(parked).toMatchObject({ status: "waiting-approval", waiting: [{ title: "Pay 15?" }] })
      expect(yield* order.approve(parked.runId, { note: "ok" })).toMatchObject({ status: "finished", output: "15 ok" })
    })
  ))

it("makes a run id idempotent, but not for another input", () =>
  run(
    Effect.gen(function* () {
      const provided = order.provide(Layer.succeed(Prices, 5))
      const first = yield* provided.execute({ count: 1 }, { runId: "a" })
      expect(yield* provided.execute({ count: 1 }, { runId: "a" })).toEqual(first)
      expect(yield* Effect.flip(provided.execute({ count: 2 }, { runId: "a" }))).toMatchObject({
        _tag: "RunError",
        code: "RUN_EXISTS"
      })
    })
  ))

it("fails with typed errors", () =>
  run(
    Effect.gen(function* () {
      expect(yield* Effect.flip(order.execute({ count: "1" }))).toMatchObject({
        _tag: "RunError",
        code: "INVALID_INPUT"
      })
      expect(yield* Effect.flip(order.execute({ count: 1 }))).toMatchObject({ _tag: "RunFailed", nodeId: "total" })
      expect(yield* Effect.flip(loadToon("/no/such.toon"))).toMatchObject({ _tag: "WorkflowInvalid" })
      yield* order.execute({ count: 1 }, { runId: "a" }).pipe(Effect.provideService(Prices, 5))
      yield* order.cancel("a")
      expect(yield* Effect.flip(order.resume("a"))).toMatchObject({ _tag: "RunCancelled" })
    })
  ))

it("finds mistakes as the workflow is built", () => {
  const build = (make) => () => workflow({ name: "w" }).build(make)
  const step = ($, id, options) => $.step(id, { run: () => 1, ...options })
  expect(build(($) => $.sequence(step($, "a"), step($, "a")))).toThrow(/DUPLICATE_ID/)
  expect(build(($) => step($, "b", { needs: { a: step($, "a") } }))).toThrow(/UNKNOWN_STEP/)
  expect(build(($) => step($, "a", { timeout: "soon" }))).toThrow(WorkflowInvalid)
})

it("gives the same events as the same workflow in a file", () => {
  const file = toon(`
    - kind: parallel
      children:
        - id: a
          run: return 1
        - id: b
          run: return 2
    - kind: loop
      until: n >= 4
      children:
        - id: n
          run: return (n ?? a) + b
    - kind: branch
      condition: n == 5
      then:
        - kind: each
          id: all
          items: "{[n, 0]}"
          children:
            - id: c
              skipIf: index == 1
              run: return item`)
  const built = workflow({ name: "w" }).build(($) => {
    const [a, b] = [$.step("a", { run: () => 1 }), $.step("b", { run: () => 2 })]
    const n = $.step("n", { needs: { a, b, n: $.previous("n", Schema.Number) }, run: ({ a, b, n }) => (n ?? a) + b })
    const all = $.each("all", { needs: { n }, items: ({ n }) => [n, 0] }, (item, index) =>
      $.step("c", { needs: { item, index }, skipIf: ({ index }) => index === 1, run: ({ item }) => item })
    )
    const loop = $.loop({ needs: { n }, until: ({ n }) => n >= 4, children: n })
    return $.sequence($.parallel(a, b), loop, $.branch({ needs: { n }, condition: ({ n }) => n === 5, then: all }))
  })
  const eventsOf = (it) =>
    Effect.map(Stream.runCollect(it.stream({})), (events) =>
      events.map((event) => ({ ...event, runId: 0, timestampMs: 0, source: 0 }))
    )
  return run(
    Effect.gen(function* () {
      const events = yield* eventsOf(built)
      expect(events.at(-1)).toMatchObject({ type: "RunFinished", output: [5, null] })
      expect(events).toEqual(yield* eventsOf(yield* loadToon(join(scratch({ "w.toon": file }), "w.toon"))))
    })
  )
})

it("has components, children, tools, signals and continuations too", () => {
  const shout = defineTool({
    name: "shout",
    description: "",
    input: z.object({ text: z.string() }),
    execute: ({ text }) => text.toUpperCase()
  })
  const child = workflow({ name: "child", input: z.string(), tools: { shout } }).build(($) =>
    $.tool("loud", { tool: "shout", with: ({ input }) => ({ text: input }) })
  )
  const parent = workflow({ name: "parent" }).build(($) => {
    const word = $.component("in", ($) => $.signal("word", { output: z.string() }))
    const sub = $.workflow("sub", {
      use: child,
      needs: { word },
      input: ({ word, continuation }) => `${continuation ?? ""}${word}`
    })
    return $.sequence(
      word,
      sub,
      $.continueAsNew({ needs: { sub }, skipIf: ({ sub }) => sub.length > 1, state: ({ sub }) => sub })
    )
  })
  return run(
    Effect.gen(function* () {
      const { runId } = yield* parent.execute()
      yield* parent.signal(runId, "in.word", "a")
      expect((yield* parent.signal(runId, "in.word", "b")).output).toBe("AB")
    })
  )
})

it("waits on Effect's clock, so a test can skip a month", () => {
  const slow = workflow({ name: "slow" }).build(($) =>
    $.sequence($.timer("t", { duration: "30d" }), $.step("a", { run: () => 1 }))
  )
  return Effect.gen(function* () {
    const { runId, status } = yield* slow.execute()
    expect(status).toBe("waiting-timer")
    yield* TestClock.setTime(30 * 86_400_000)
    expect((yield* slow.resume(runId)).output).toBe(1)
  }).pipe(Effect.provide(sqlite({ filename: ":memory:" })), Effect.provide(TestClock.layer()), Effect.runPromise)
})

it("runs a step's finalizers when it is interrupted, and can then be resumed", () => {
  const log = []
  const began = Promise.withResolvers()
  const work = workflow({ name: "work" }).build(($) =>
    $.step("a", {
      run: ({ attempt }) =>
        log.length > 0
          ? attempt
          : Effect.andThen(
              Effect.addFinalizer(() => Effect.sync(() => log.push("closed"))),
              Effect.andThen(Effect.sync(began.resolve), Effect.never)
            )
    })
  )
  return run(
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(work.execute({}, { runId: "a" }))
      yield* Effect.promise(() => began.promise)
      yield* Fiber.interrupt(fiber)
      expect(log).toEqual(["closed"])
      expect((yield* work.resume("a")).output).toBe(1)
    })
  )
})

it("does not compile a wrong field, a wrong output or a missing service", async () => {
  const flags =
    "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target esnext --types node --allowImportingTsExtensions"
  const tsc = join(import.meta.dirname, "../../node_modules/typescript/bin/tsc")
  const checked = promisify(execFile)(process.execPath, [
    tsc,
    ...flags.split(" "),
    join(import.meta.dirname, "testing/types.ts")
  ])
  expect((await checked.catch((failure) => failure)).stdout).toBe("")
})
