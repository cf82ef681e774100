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
import { createDatabaseAt } from "./postgres.ts"

const conform = Schema.decodeUnknownSync(RunEvent, { onExcessProperty: "error" })

/** scripts/test-postgres.ts sets this to the port of a server that it has started. */
const postgresPort = process.env.EFFECTOON_TEST_POSTGRES

/**
 * The real runtime in this process, on a SQLite file in a scratch folder, or else on a new PostgreSQL database. `runs`
 * has the operations as promises, and `location` opens the same database again.
 */
export const inProcess = (files = {}, location?) => {
  const folder = scratch(files)
  location ??= postgresPort ? createDatabaseAt(postgresPort) : join(folder, "state.db")
  const runtime = ManagedRuntime.make(runtimeOn(Database.open(location, "normal")))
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

  return { folder, location, runtime, runs, load, run, events }
}
