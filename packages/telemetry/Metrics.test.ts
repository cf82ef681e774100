import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import { SqlClient } from "effect/sql/SqlClient"
import { expect, test } from "vitest"
import { inProcess } from "../../test/support/runtime.ts"
import { Metrics } from "./Metrics.ts"
import { busyFiles, gated } from "./testing/workflows.ts"

/** Each sample of a scrape after `work`, by its name and labels. Every line must be in Prometheus's text format. */
const scrape = async ({ runtime }, work) => {
  const text = await runtime.runPromise(
    Metrics.use((metrics) => Effect.andThen(Effect.promise(work), metrics.text)).pipe(
      Effect.provide(Metrics.layer),
      Effect.provideService(Metric.MetricRegistry, new Map())
    )
  )
  const lines = text.split("\n").filter((line) => !/^(# (HELP|TYPE) \w+ .+|)$/.test(line))
  for (const line of lines) expect(line).toMatch(/^\w+(\{(\w+="([^"\\]|\\["\\n])*",?)+\})? [\d.e+-]+$/)
  return Object.fromEntries(lines.map((line) => /^effectoon_(.*) (.*)$/.exec(line)).map(([, name, n]) => [name, +n]))
}

test("runs, nodes, retries, tools, tokens and approvals are counted", async () => {
  const here = inProcess({ ...(await busyFiles()), "gated.toon": gated })
  const samples = await scrape(here, async () => {
    await here.run()
    await here.runs.fork("r", { nodeId: "ask" })
    await here.run({ graph: await here.load("gated.toon"), runId: "g" })
  })
  expect(samples).toMatchObject({
    'runs_total{workflow="busy"}': 1,
    'runs_total{workflow="gated"}': 1,
    'runs_ended_total{workflow="busy",status="finished"}': 1,
    'nodes_started_total{workflow="busy"}': 3,
    'nodes_finished_total{workflow="busy"}': 2,
    'nodes_failed_total{workflow="busy"}': 1,
    'node_retries_total{workflow="busy"}': 1,
    'tool_calls_total{tool="read",status="success"}': 1,
    'model_calls_total{model="small"}': 2,
    'tokens_total{model="small",direction="input"}': 200,
    'approvals_total{workflow="gated",event="requested"}': 1,
    'node_duration_seconds_bucket{workflow="busy",le="+Inf"}': 2,
    'run_duration_seconds_count{workflow="busy"}': 1,
    runs_awaiting_approval: 1,
    alerts_open: 0,
    database_up: 1
  })
})

test("a label's values are escaped, and limited in number", async () => {
  const here = inProcess({ "w.toon": "name: w\nsteps[1]:\n  - id: a\n    value: 1\n" })
  const graph = await here.load()
  const samples = await scrape(here, async () => {
    for (let i = 0; i < 103; i++) await here.run({ graph: { ...graph, name: `a"\\\n${i}` }, runId: `r${i}` })
  })
  expect(Object.keys(samples).filter((name) => name.startsWith("runs_total"))).toHaveLength(101)
  expect(samples).toMatchObject({ 'runs_total{workflow="a\\"\\\\\\n0"}': 1, 'runs_total{workflow="other"}': 3 })
})

test("a scrape is answered when the database cannot be read", async () => {
  const here = inProcess()
  const drop = () => here.runtime.runPromise(SqlClient.use((sql) => sql`DROP TABLE effectoon_alerts`))
  expect(await scrape(here, drop)).toEqual({ database_up: 0 })
})
