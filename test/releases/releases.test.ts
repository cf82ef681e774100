import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { inProcess } from "../support/runtime.ts"
import { project } from "../support/cli.ts"
import { scratch } from "../support/folders.ts"
import { lacks } from "../support/programs.ts"

const stored = () => ({ "state.db": readFileSync(join(import.meta.dirname, "0.1/effectoon.db")) })

/** What each run gives once it is answered, after the length of its first step's result. */
const outputs = {
  finished: "",
  approval: "mocked",
  step: "guarded",
  async: "true",
  each: "firstyes,yesyes",
  signal: "sent",
  early: "kept",
  timer: "",
  retry: "2",
  child: "from the child",
  continued: "sent carried",
  sandbox: "from the child",
  failed: "mended",
  fork: "",
  interrupted: "halfway",
  killed: "halfway"
}

// The workflow's files are not where they were, so this also runs the text that the release stored.
it.skipIf(lacks("bwrap"))("finishes the runs that release 0.1 left parked in every way", async () => {
  const { runs, events, folder } = inProcess({}, join(scratch(stored()), "state.db"))
  for (const [way, expected] of Object.entries(outputs)) {
    const resume = () => runs.resume(way, { settings: { root: folder } })
    let report = await resume()
    for (let wait; (wait = report.waiting[0]); report = await resume()) {
      const { kind, runId, nodeId, position: iteration, name } = wait
      if (kind === "signal") await runs.signal(runId, { name, data: "sent" })
      else await runs.decide(runId, way !== "sandbox", { nodeId, iteration, note: "yes" })
    }
    expect([way, report.error, report.output]).toEqual([way, null, `300000 ${expected}`.trim()])
  }
  expect((await runs.status("cancelled")).status).toBe("cancelled")
  for (const { runId } of (await runs.list({ limit: 100 })).runs)
    expect((await events(runId)).length).toBeGreaterThan(2)
})

it("keeps the facts and documents of release 0.1", async () => {
  const { json } = project(stored(), { EFFECTOON_DB: "state.db" })
  expect(JSON.stringify(await json("tool", "memory.get", "--input", '{"namespace":"release","key":"way"}'))).toContain(
    "stored"
  )
  expect(JSON.stringify(await json("tool", "rag.search", "--input", '{"query":"shade"}'))).toContain("Ferns like shade")
})
