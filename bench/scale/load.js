// One load, in a process of its own so that its memory is its own: node load.js NAME SIZE FOLDER
import * as Effect from "effect/Effect"
import assert from "node:assert/strict"
import { join } from "node:path"
import { sqlite, workflow } from "../../dist/lib/index.js"

const [name, given, folder] = process.argv.slice(2)
const size = Number(given)
const range = (length) => Array.from({ length }, (_, i) => i)

/** Each step adds one to the step before it. */
const chain = ($, length) => {
  const steps = []
  for (const i of range(length))
    steps.push($.step(`s${i}`, { needs: i === 0 ? {} : { n: steps[i - 1] }, run: ({ n = 0 }) => n + 1 }))
  return steps
}
const build = (make) => workflow({ name: "load" }).build(make)
const listOf = ($, nodes) =>
  $.sequence(
    ...Map.groupBy(nodes, (_, i) => Math.floor(i / 10_000))
      .values()
      .map((some) => $.sequence(...some))
  )

const gated = () =>
  build(($) => {
    const steps = chain($, size)
    return $.sequence(
      listOf($, steps),
      $.timer("pause", { duration: 100 }),
      $.step("last", { needs: { n: steps.at(-1) }, run: ({ n }) => n })
    )
  })

const heapAt = []
const loads = {
  sequence: () => build(($) => listOf($, chain($, size))).execute(),
  each: () =>
    build(($) => {
      const all = $.each("all", { items: () => range(size) }, (item) =>
        $.step("one", { needs: { item }, run: () => 1 })
      )
      return $.sequence(all, $.step("sum", { needs: { all }, run: ({ all }) => all.reduce((a, b) => a + b) }))
    }).execute(),
  park: () => Effect.map(gated().execute({}, { runId: "r", wait: 0 }), () => ({ output: size })),
  resume: () => gated().resume("r"),
  continue: () =>
    build(($) => {
      const n = $.step("n", {
        run: ({ continuation = 0 }) => {
          if (continuation === size / 10 || continuation === size - 1)
            heapAt.push((globalThis.gc(), process.memoryUsage().heapUsed))
          return continuation + 1
        }
      })
      return $.sequence(n, $.continueAsNew({ needs: { n }, skipIf: ({ n }) => n >= size, state: ({ n }) => n }))
    }).execute()
}

const load = loads[name]()
await Effect.gen(function* () {
  // So that a small load is not mostly the compiler warming up.
  if (name === "sequence" || name === "each")
    yield* workflow({ name: "warm" })
      .build(($) => listOf($, chain($, 1000)))
      .execute()
  const start = performance.now()
  assert.equal((yield* load).output, size)
  const ms = performance.now() - start
  console.log(
    JSON.stringify({
      ms,
      megabytes: process.resourceUsage().maxRSS / 1024,
      heapGrowth: (heapAt[1] - heapAt[0]) / 2 ** 20
    })
  )
}).pipe(Effect.provide(sqlite({ filename: join(folder, "state.db") })), Effect.runPromise)
