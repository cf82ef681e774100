import { expect, test } from "vitest"
import { project } from "../../test/support/cli.ts"
import { collector } from "./testing/collector.ts"

/** Notes which of the optional parts the command loads, by words that only they hold. */
const spy = `const { registerHooks } = require("node:module")
const marks = { traces: "OTEL_BSP_SCHEDULE_DELAY", logs: "traceId:traceOf", metrics: "Attempts of steps started", alerts: "AlertEscalated", mcp: "list_workflows" }
registerHooks({
  load(url, context, next) {
    const loaded = next(url, context)
    for (const [part, mark] of Object.entries(marks))
      if (String(loaded.source).includes(mark)) require("node:fs").appendFileSync("loaded", part + "\\n")
    return loaded
  }
})`

const partsLoaded = async (rules, env) => {
  const files = { "w.toon": `name: w\n${rules}steps[1]:\n  - id: a\n    value: 1\n`, "spy.cjs": spy }
  const { json, lines } = project(files, { NODE_OPTIONS: "--require ./spy.cjs", ...env })
  expect((await json("run", "w.toon")).status).toBe("finished")
  return lines("loaded").toSorted()
}

test("telemetry's code is loaded only when it is asked for", async () => {
  const { url } = await collector()
  const rules = `alerts:\n  broken:\n    on: failure\n    webhook: "${url}"\n`
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: url, EFFECTOON_LOG_FORMAT: "json" }
  expect(await partsLoaded(rules, env)).toEqual(["alerts", "logs", "traces"])
  expect(await partsLoaded("", {})).toEqual([])
})
