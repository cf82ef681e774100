import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as Scope from "effect/Scope"
import { SqlClient } from "effect/sql/SqlClient"
import { onTestFinished } from "vitest"
import { Blobs } from "../Blobs.ts"
import * as Database from "../Database.ts"
import { LeaseMs } from "../ownership.ts"
import { Persistence } from "../Persistence.ts"

/** The first write of a run. `identity` overrides what it has as a topmost run. */
export const creation = (runId, more = {}, identity = {}) => ({
  runId,
  epoch: 1,
  seq: 1,
  events: "first",
  atMs: 1_700_000_000_000,
  create: {
    runId,
    workflow: "w",
    file: "/w.toon",
    parentId: null,
    chainId: runId,
    generation: 0,
    homeId: runId,
    ...identity
  },
  ...more
})

export const append = (runId, seq, more = {}) => ({
  runId,
  epoch: 1,
  seq,
  events: `event ${seq}`,
  atMs: 1_700_000_000_000 + seq,
  ...more
})

/** What a write needs to give its run up. */
export const released = (status, wakeAtMs = null) => ({ release: true, summary: { status, waiting: null, wakeAtMs } })

/** One owner, on a connection of its own, until the running test ends. */
export const connect = async (location, leaseMs = 30_000) => {
  const runtime = ManagedRuntime.make(
    Layer.merge(Persistence.layer, Blobs.layer).pipe(
      Layer.provideMerge(Database.open(location)),
      Layer.provide(Layer.succeed(LeaseMs, leaseMs))
    )
  )
  onTestFinished(() => runtime.dispose())
  const run = (effect) => runtime.runPromise(Scope.provide(effect, runtime.scope))
  const persistence = await run(Effect.service(Persistence))
  return {
    ...persistence,
    run,
    close: () => runtime.dispose(),
    blobs: await run(Effect.service(Blobs)),
    query: (text, ...params) => run(SqlClient.use((sql) => sql.unsafe(text, params))),
    row: (runId) => run(persistence.runs.get(runId)),
    seqs: async (runId) => (await run(persistence.read(runId, 0, 1000))).map(({ seq }) => seq),
    /** Whether it was accepted. Writes that are made without a pause share a commit. */
    write: (write) =>
      new Promise((resolve) => persistence.enqueue({ take: () => write, done: (exit) => resolve(run(exit)) }))
  }
}
