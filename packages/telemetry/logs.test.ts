import { expect, test } from "vitest"
import { project } from "../../test/support/cli.ts"
import { collector } from "./testing/collector.ts"

const workflow = `name: chatty
steps[3]:
  - id: effectful
    run: return Effect.logInfo("from Effect")
  - id: plain
    run: |
      await new Promise((resolve) => setTimeout(resolve, 1))
      console.log("from console")
      return "private output"
  - id: broken
    retry:
      maxAttempts: 2
      initialDelay: 1ms
    run: |
      throw new Error("bad key " + process.env.SOME_API_KEY)
`

const logsOf = async (env, ...flags) => {
  const { cli } = project(
    { "w.toon": workflow },
    { EFFECTOON_LOG_FORMAT: "json", SOME_API_KEY: "hunter2hunter2", ...env }
  )
  const { stderr } = await cli("run", "w.toon", "--run-id", "r", ...flags)
  return stderr
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line))
}

test("every line of stderr is JSON, with its run, node, attempt and trace", async () => {
  const { url, spans } = await collector()
  const logs = await logsOf({ OTEL_EXPORTER_OTLP_ENDPOINT: url })
  const saying = (words) => logs.filter(({ message }) => message === words)
  const run = { runId: "r", traceId: spans()[0].traceId }
  expect(saying("from Effect")).toMatchObject([{ ...run, level: "INFO", nodeId: "effectful", attempt: 1 }])
  expect(saying("from console")).toMatchObject([{ ...run, level: "INFO", nodeId: "plain", attempt: 1 }])
  expect(saying("NodeFailed")).toMatchObject(
    [1, 2].map((attempt) => ({ ...run, level: "WARN", nodeId: "broken", attempt, error: "bad key [redacted]" }))
  )
  expect(saying("RunFailed")).toMatchObject([{ ...run, level: "ERROR", workflow: "chatty", code: "STEP_FAILED" }])
  expect(JSON.stringify(logs)).not.toMatch(/hunter2|private output/)
})

test("--log-level leaves out the events below it", async () => {
  const logs = await logsOf({}, "--log-level", "error")
  expect(logs.filter(({ seq }) => seq !== undefined).map(({ message }) => message)).toEqual(["RunFailed"])
})
