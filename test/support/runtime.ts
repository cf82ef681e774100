import * as Effect from "effect/Effect"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { runtimeOn } from "../../packages/effectoon/layers.ts"
import { RunEvent } from "../../runtime/journal/Event.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { Runs } from "../../runtime/Runs.ts"
import * as Database from "../../services/persistence/Database.ts"
import { scratch } from "./folders.ts"

const conform = Schema.decodeUnknownSync(RunEvent, { onExcessProperty: "error" })

/** The real runtime in this process, on a SQLite file in a scratch folder. `runs` has the operations as promises. */
export const inProcess = (files = {}, location?) => {
  const folder = scratch(files)
  const runtime = ManagedRuntime.make(runtimeOn(Database.open(location ?? join(folder, "state.db"), "normal")))
  onTestFinished(() => runtime.dispose())

  const runs = new Proxy(
    {},
    {
      get:
        (_, name) =>
        (...args) =>
          runtime.runPromise(Runs.use((it) => it[name](...args)))
    }
  )
  const load = (name = "w.toon") => Effect.runPromise(loadWorkflow(join(folder, name)))

  /** Runs `w.toon`, or `graph`, as `r`. */
  const run = async ({ graph, input, runId = "r", settings, ...options } = {}) =>
    runs.run({ graph: graph ?? (await load()), input, runId, settings: { root: folder, ...settings } }, options)

  /** Every event that a test reads is held to its schema. */
  const events = async (runId = "r", ...types) => {
    const stream = (it) => Stream.runCollect(it.events(runId, types.length > 0 ? { types } : {}))
    return (await runtime.runPromise(Runs.use(stream))).map((event) => conform(event))
  }

  return { folder, runtime, runs, load, run, events }
}
