import { DatabaseSync } from "node:sqlite"
import { setImmediate } from "node:timers/promises"
import { OpenWorkflow } from "openworkflow"
import { BackendSqlite } from "openworkflow/sqlite"
import { watchSqlite } from "../durability.js"

export default ({ filename, runs, steps, step }) => {
  const durability = watchSqlite(DatabaseSync)
  const backend = BackendSqlite.connect(filename)
  const client = new OpenWorkflow({ backend })
  const chain = client.defineWorkflow({ name: "chain" }, async ({ input, step: durably }) => {
    let { n } = input
    for (let i = 0; i < steps; i++) n = await durably.run({ name: `s${i}` }, () => step(n))
    return n
  })
  const worker = client.newWorker({ concurrency: runs })

  // Its worker polls for runs, and its handles poll for results, up to a second apart. It is spared both waits.
  const runAll = async (inputs) => {
    const handles = await Promise.all(inputs.map((n) => chain.run({ n })))
    await worker.tick()
    while (worker.activeExecutions.size > 0) await setImmediate()
    return Promise.all(handles.map((handle) => handle.result()))
  }
  return { durability, runAll }
}
