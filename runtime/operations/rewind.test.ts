import * as Effect from "effect/Effect"
import { existsSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { describe, expect, it } from "vitest"
import { Blobs } from "../../services/persistence/Blobs.ts"
import { given, mark } from "../../test/support/workflows.ts"

const step = (id, value, margin = "") =>
  `${margin}- id: ${id}\n${margin}  run: ${mark("idempotencyKey")}; return ${value}\n`

describe("retry", () => {
  it("redoes a step and what depends on it, under new keys, and rewrites no history", async () => {
    const { run, runs, events, trace } = given(
      step("a", "1") + step("b", "2") + step("c", "b") + step("d", "a") + step("e", "c")
    )
    await run()
    const before = await events()
    expect((await runs.retry("r", { nodeId: "b" })).resetNodes).toEqual(["b", "c", "e"])
    expect((await runs.resume("r")).output).toBe(2)
    expect(trace().slice(5)).toEqual(["r:b:r1", "r:c:r1", "r:e:r1"])
    expect((await events()).slice(0, before.length)).toEqual(before)
  })

  it("does a cached step again", async () => {
    const { run, runs, trace } = given(`${step("a", "1")}  cache: true`)
    await run()
    await runs.retry("r", { nodeId: "a" })
    await runs.resume("r")
    expect(trace()).toEqual(["r:a", "r:a:r1"])
  })

  it("forgets nothing if the file now holds another workflow", async () => {
    const { run, runs, folder } = given(step("a", "1"))
    await run()
    writeFileSync(join(folder, "w.toon"), "name: other\nsteps:\n  - id: a\n    value: 2")
    await expect(runs.retry("r", { nodeId: "a" })).rejects.toThrow("start a new run")
    expect(await runs.status("r")).toMatchObject({ status: "finished", output: 1 })
  })

  it("lets a loop decide again from that pass on", async () => {
    const { run, runs, trace } = given(
      `- kind: loop\n  until: done\n  children:\n${step("done", "iteration == 3 || idempotencyKey.endsWith('r1')", "    ")}- id: passes\n  value: "{[done, loop.iteration]}"`
    )
    expect((await run()).output).toEqual([true, 4])
    await runs.retry("r", { nodeId: "done", iteration: "1" })
    expect((await runs.resume("r")).output).toEqual([true, 2])
    expect(trace().slice(4)).toEqual(["r:done@1:r1"])
  })

  it("leaves the other items of an each alone", async () => {
    const { run, runs, trace } = given(
      `- kind: each\n  id: all\n  items[3]: 1,2,3\n  maxConcurrency: 1\n  children:\n${step("a", "item", "    ")}${step("b", "a", "    ")}${step("sum", "all.length")}`
    )
    await run()
    await runs.retry("r", { nodeId: "a", iteration: "1" })
    await runs.resume("r")
    expect(trace().slice(7)).toEqual(["r:a@1:r1", "r:b@1:r1", "r:sum:r1"])
  })

  it("names the node that was meant", async () => {
    const { run, runs } = given(step("build", "1"))
    await run()
    await expect(runs.retry("r", { nodeId: "biuld" })).rejects.toThrow('Did you mean "build"')
  })
})

it("forks in the middle of a loop, and leaves the old run as it was", async () => {
  const { run, runs, events, trace } = given(
    `- kind: loop\n  maxIterations: 3\n  children:\n${step("sum", "(sum ?? 0) + input.n", "    ")}`
  )
  await run({ input: { n: 1 } })
  const before = await events()
  await runs.fork("r", { nodeId: "sum", iteration: "1", runId: "f", input: { n: 10 } })
  expect((await runs.resume("f")).output).toBe(21)
  expect(trace().slice(3)).toEqual(["f:sum@1", "f:sum@2"])
  expect(await events()).toEqual(before)
  expect(await events("f", "RunForked")).toMatchObject([{ parentRunId: "r" }])
})

it("shows a run as it was at any event", async () => {
  const { run, runs, events } = given("- id: a\n  needsApproval: true\n  value: 1")
  await run()
  await runs.decide("r", true)
  await runs.resume("r")
  const [parked] = await events("r", "RunParked")
  expect(await runs.status("r", parked.seq)).toMatchObject({
    status: "waiting-approval",
    output: null,
    waiting: [{ nodeId: "a" }]
  })
  await expect(runs.status("r", 999)).rejects.toThrow("no state at 999")
})

it("prunes ended runs with their logs and blobs, and nothing that a live run needs", async () => {
  const { run, runs, runtime, events, folder } = given(
    'imports:\n  workflows[1]{from,as}:\n    ./c.toon,c\nsteps:\n  - kind: workflow\n    id: sub\n    use: c\n    input: "{input}"\n  - id: gate\n    skipIf: "!input.wait"\n    needsApproval: true\n    value: "{sub.length}"',
    { "c.toon": "name: c\nsteps:\n  - id: big\n    run: return input.letter.repeat(1e6)" }
  )
  const settings = { logDir: join(folder, "logs") }
  await run({ runId: "shared", input: { letter: "a" }, settings })
  await run({ runId: "alone", input: { letter: "b" }, settings })
  await run({ runId: "live", input: { letter: "a", wait: true }, settings })
  await run({ runId: "failed", input: {}, settings })
  expect((await runs.prune({ olderThanMs: 60_000 })).runs).toEqual([])
  await sleep(5)

  const pruned = await runs.prune({ olderThanMs: 0 })
  expect(pruned.runs.toSorted()).toEqual(["alone", "alone~sub", "shared", "shared~sub"])
  expect(pruned.blobs).toBe(1)
  expect([existsSync(join(folder, "logs/alone")), existsSync(join(folder, "logs/live"))]).toEqual([false, true])
  await runs.decide("live", true)
  expect((await runs.resume("live")).output).toBe(1e6)
  const [{ source }] = await events("failed", "RunCreated")
  expect(
    await runtime.runPromise(
      Effect.map(
        Blobs.use((blobs) => blobs.get(source)),
        ({ mediaType }) => mediaType
      )
    )
  ).toBe("application/json")
})
