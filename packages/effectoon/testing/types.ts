// Compiled by Workflow.test.ts, and never run. Each @ts-expect-error fails the test if its line compiles.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import { expectTypeOf } from "vitest"
import { z } from "zod"
import { type Effectoon, sqlite, workflow } from "../index.ts"

class Prices extends Context.Service<Prices, { readonly one: number }>()("Prices") {}

const order = workflow({ name: "order", input: Schema.Struct({ count: Schema.Number }) }).build(($) => {
  const total = $.step("total", { run: ({ input }) => Prices.useSync(({ one }) => ({ sum: one * input.count })) })
  const stamp = $.step("stamp", { output: z.object({ at: z.date() }), run: async () => ({ at: new Date() }) })
  const maybe = $.step("maybe", { skipIf: ({ input }) => input.count === 0, run: () => ({ n: 1 }) })
  const risky = $.step("risky", { continueOnFail: true, run: () => ({ n: 1 }) })
  const said = $.prompt("said", {
    agent: { type: "codex" },
    prompt: "Hello",
    output: Schema.Struct({ ok: Schema.Boolean })
  })
  const gate = $.approval("gate", { request: { title: "?" }, decision: z.object({ region: z.enum(["eu", "us"]) }) })
  const all = $.each("all", { items: ["a"] }, (item) =>
    $.step("size", { needs: { item }, run: ({ item }) => item.length })
  )

  // @ts-expect-error The input has no such field.
  $.step("a", { run: ({ input }) => input.cuont })
  // @ts-expect-error The step's output has no such field.
  $.step("b", { needs: { total }, run: ({ total }) => total.summ })
  $.step("scored", { run: () => ({ n: 1 }), scorers: { s: ({ output, input }) => output.n / input.count } })
  // @ts-expect-error Nor has it in a scorer.
  $.step("b2", { run: () => ({ n: 1 }), scorers: { s: ({ output }) => output.m } })
  // @ts-expect-error It was not named under needs.
  $.step("c", { run: ({ total }) => total })
  // @ts-expect-error The result does not fit the output.
  $.step("d", { output: Schema.Struct({ n: Schema.Number }), run: () => ({ n: "1" }) })
  // @ts-expect-error Nor does the result of this Effect.
  $.step("e", { output: Schema.Number, run: () => Effect.succeed("1") })
  // @ts-expect-error A step that may be skipped may be absent.
  $.step("f", { needs: { maybe }, run: ({ maybe }) => maybe.n })
  // @ts-expect-error So may one that may fail.
  $.step("g", { needs: { risky }, run: ({ risky }) => risky.n })
  // @ts-expect-error There is no such option.
  $.step("h", { timout: "5s", run: () => 1 })
  // @ts-expect-error Before the first pass there is no value.
  $.loop({ needs: { said }, until: ({ said }) => said.ok, children: said })

  const last = $.step("last", {
    needs: { total, stamp, said, gate, all },
    run: ({ total, stamp, said, gate, all }) => ({
      sum: total.sum,
      at: stamp.at,
      ok: said.ok,
      region: gate.decision?.region,
      size: all.length
    })
  })
  return $.sequence($.parallel(total, stamp, { maxConcurrency: 2 }), maybe, risky, said, gate, all, last)
})

const execution = order.execute({ count: 1 })
expectTypeOf<Effect.Services<typeof execution>>().toEqualTypeOf<Prices | Effectoon>()
expectTypeOf<Effect.Error<typeof execution>["_tag"]>().toEqualTypeOf<
  "RunFailed" | "RunCancelled" | "RunError" | "PersistenceError" | "WorkflowInvalid"
>()

// @ts-expect-error The input is wrong.
order.execute({ count: "1" })
// @ts-expect-error Prices is not provided.
void Effect.runPromise(Effect.provide(execution, sqlite()))

const result = await Effect.runPromise(
  order
    .provide(Layer.succeed(Prices, { one: 1 }))
    .execute({ count: 1 })
    .pipe(Effect.provide(sqlite()))
)
if (result.status === "finished") {
  expectTypeOf(result.output.sum).toEqualTypeOf<number>()
  expectTypeOf(result.output.at).toEqualTypeOf<string>()
}

workflow({ name: "parent" }).build(($) => {
  // @ts-expect-error The child's input is wrong.
  $.workflow("a", { use: order, input: { count: "1" } })
  const child = $.workflow("b", { use: order, input: () => ({ count: 1 }) })
  return $.step("c", { needs: { child }, run: ({ child }) => child.sum })
})
