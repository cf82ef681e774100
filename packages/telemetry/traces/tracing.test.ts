import { expect, onTestFinished, test, vi } from "vitest"
import { eventually, project } from "../../../test/support/cli.ts"
import { inProcess } from "../../../test/support/runtime.ts"
import { collector } from "../testing/collector.ts"
import { busyFiles, gated } from "../testing/workflows.ts"

const one = "name: one\nsteps[1]:\n  - id: a\n    value: 1\n"

const traced = async (files, env = {}, answer?) => {
  const otlp = await collector(answer)
  return { ...otlp, ...project(files, { OTEL_EXPORTER_OTLP_ENDPOINT: otlp.url, ...env }) }
}

test.for(["http/protobuf", "http/json"])(
  "a run, its nodes, attempts, model calls and tools, in %s",
  async (protocol) => {
    const { json, paths, spans, requests } = await traced(await busyFiles(), { OTEL_EXPORTER_OTLP_PROTOCOL: protocol })
    expect((await json("run", "w.toon", "--run-id", "r")).status).toBe("finished")
    expect(requests[0]).toMatchObject({
      url: "/v1/traces",
      headers: { "content-type": protocol === "http/json" ? "application/json" : "application/x-protobuf" }
    })
    expect(paths()).toEqual([
      "run busy",
      "run busy > node ask",
      "run busy > node ask > attempt ask",
      "run busy > node ask > attempt ask > chat small",
      "run busy > node ask > attempt ask > chat small",
      "run busy > node ask > attempt ask > execute_tool read",
      "run busy > node flaky",
      "run busy > node flaky > attempt flaky",
      "run busy > node flaky > attempt flaky"
    ])
    const named = (name) => spans().filter((span) => span.name === name)
    expect(named("attempt flaky")).toMatchObject([
      { status: { code: 2, message: "not yet" }, attributes: { "effectoon.attempt": 1, "error.type": "STEP_FAILED" } },
      { attributes: { "effectoon.attempt": 2, "effectoon.status": "finished" } }
    ])
    expect(named("chat small")[0]).toMatchObject({
      kind: 3,
      resource: { "service.name": "effectoon" },
      attributes: { "effectoon.run.id": "r", "effectoon.node.id": "ask", "gen_ai.usage.input_tokens": 100 }
    })
    for (const span of spans()) {
      const parent = spans().find(({ spanId }) => spanId === span.parentSpanId) ?? span
      expect(span.traceId).toBe(parent.traceId)
      const times = [parent.startTimeUnixNano, span.startTimeUnixNano, span.endTimeUnixNano, parent.endTimeUnixNano]
      expect(times).toEqual(times.toSorted((a, b) => a - b))
    }
    expect(Math.abs(named("run busy")[0].endTimeUnixNano / 1e6 - Date.now())).toBeLessThan(600_000)
    expect(JSON.stringify(spans())).not.toContain("private")
  }
)

test("a run with a child, carried on by another process, is one trace with no span twice", async () => {
  const parent = `name: parent\nimports:\n  workflows[1]{from,as}:\n    ./gated.toon,gated\nsteps[1]:\n  - kind: workflow\n    id: inner\n    use: gated\n`
  const { json, paths, spans } = await traced({ "w.toon": parent, "gated.toon": gated })
  await json("run", "w.toon", "--run-id", "r")
  await json("approve", "r")
  const child = "run parent > node inner > run gated"
  expect(paths().filter((path) => !path.includes("attempt"))).toEqual([
    "run parent",
    "run parent > node inner",
    child,
    `${child} > node after`,
    `${child} > node before`,
    `${child} > node gate`
  ])
  expect(spans()).toHaveLength(paths().length)
  expect(new Set(spans().map(({ traceId }) => traceId)).size).toBe(1)
  const { events } = spans().find(({ name }) => name === "node gate")
  expect(events.map(({ name }) => name)).toEqual(["ApprovalRequested", "ApprovalGranted"])
})

test("the spans of a killed process are sent by the one that resumes its run", async () => {
  const workflow = `name: w
steps[2]:
  - id: a
    value: 1
  - id: b
    run: |
      const fs = await import("node:fs")
      if (fs.existsSync("began")) return 2
      fs.writeFileSync("began", "yes")
      await new Promise((resolve) => setTimeout(resolve, 600_000))
`
  const { start, read, json, spans, paths } = await traced(
    { "w.toon": workflow },
    { OTEL_BSP_SCHEDULE_DELAY: "600000" }
  )
  const { child, done } = start("run", "w.toon", "--run-id", "r")
  await eventually(() => read("began"))
  child.kill("SIGKILL")
  await done
  expect(spans()).toEqual([])
  await json("resume", "r")
  expect(paths()).toContain("run w > node a > attempt a")
  const attempts = spans().filter(({ name }) => name === "attempt b")
  expect(attempts.map(({ attributes }) => attributes["effectoon.status"])).toEqual(["interrupted", "finished"])
})

test("the standard variables name the endpoint, headers, compression and resource", async () => {
  const { url, requests, spans } = await collector()
  const env = {
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${url}/own/path`,
    OTEL_EXPORTER_OTLP_HEADERS: "authorization=Bearer%20abc, x-team=blue",
    OTEL_EXPORTER_OTLP_COMPRESSION: "gzip",
    OTEL_SERVICE_NAME: "nightly",
    OTEL_RESOURCE_ATTRIBUTES: "service.name=loses,region=north",
    OTEL_BSP_SCHEDULE_DELAY: "600000"
  }
  // A body of under a kilobyte is not compressed.
  await project(await busyFiles(), env).json("run", "w.toon")
  expect(requests).toMatchObject([
    { url: "/own/path", headers: { authorization: "Bearer abc", "x-team": "blue", "content-encoding": "gzip" } }
  ])
  expect(spans()[0].resource).toMatchObject({ "service.name": "nightly", region: "north" })
})

test.for([
  [{ OTEL_SDK_DISABLED: "true" }, /^$/],
  [{ OTEL_TRACES_EXPORTER: "none" }, /^$/],
  [{ OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0" }, /^$/],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" }, /OTEL_EXPORTER_OTLP_PROTOCOL must be one of http\/protobuf, http\/json/]
])("with %o the run goes on, and nothing is sent", async ([env, warning]) => {
  const { cli, requests } = await traced({ "w.toon": one }, env)
  const { code, stderr } = await cli("run", "w.toon")
  expect([code, requests]).toEqual([0, []])
  expect(/No spans.*/.exec(stderr)?.[0] ?? "").toMatch(warning)
})

test("a program's own runtime exports too, and sends what is left as it closes", async () => {
  const { url, paths } = await collector()
  vi.stubEnv("OTEL_EXPORTER_OTLP_ENDPOINT", url)
  onTestFinished(() => void vi.unstubAllEnvs())
  const { run, runtime } = inProcess({ "w.toon": one })
  await run()
  await runtime.dispose()
  expect(paths()).toEqual(["run one", "run one > node a", "run one > node a > attempt a"])
})

test("a collector that refuses fails no run, and the warning holds no key", async () => {
  const { cli } = await traced({ "w.toon": one }, { OTEL_EXPORTER_OTLP_HEADERS: "x-key=hunter2" }, () => 401)
  const { code, stderr } = await cli("run", "w.toon")
  expect([code, stderr]).toEqual([0, expect.stringContaining("Spans were not sent")])
  expect(stderr).not.toContain("hunter2")
})
