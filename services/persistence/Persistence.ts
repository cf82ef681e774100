import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import { explained } from "./failures.ts"
import { groupCommit } from "./groupCommit.ts"
import { inbox } from "./inbox.ts"
import { IsWorker, newOwner } from "./Owner.ts"
import { ownership } from "./ownership.ts"
import { type RunRow, runQueries } from "./RunRow.ts"

const make = Effect.gen(function* () {
  const sql = yield* SqlClient
  const owner = newOwner(yield* IsWorker)
  const owning = yield* explained(ownership(owner))
  return {
    owner,
    runs: runQueries(sql),
    inbox: yield* inbox,
    /** Asks for a place in the next commit. */
    enqueue: yield* groupCommit(owner),
    /** Comes before the write that creates a run. */
    hold: (chainId: string) => explained(owning.hold(chainId)),
    /** With `force`, even a live owner loses the run. */
    claim: (row: RunRow, force = false) => explained(owning.claim(row, force)),
    isOwned: (row: RunRow) => explained(owning.isOwned(row)),
    isLive: (other: string) => explained(owning.isLive(other)),
    /** The owners that are workers, and alive. */
    workers: explained(owning.workers),
    /** True on PostgreSQL, where runs are left to workers, while there is none. */
    lacksWorkers: sql.onDialectOrElse({
      pg: () => Effect.map(explained(owning.workers), (workers) => workers.length === 0),
      orElse: () => Effect.succeed(false)
    }),

    /** The commits that hold events past `afterSeq`, oldest first. The first may hold earlier ones too. */
    read: (runId: string, afterSeq: number, limit: number) =>
      explained(sql<{ seq: number; events: string }>`
        SELECT seq, events FROM effectoon_journal WHERE run_id = ${runId} AND seq > ${afterSeq} ORDER BY seq LIMIT ${limit}`),

    /** The files that hold the database, if it is in any. */
    files: sql.onDialectOrElse({
      sqlite: () =>
        explained(
          Effect.map(sql<{ file: string }>`PRAGMA database_list`, (rows) =>
            rows.flatMap(({ file }) => (file ? [file, `${file}-wal`, `${file}-shm`] : []))
          )
        ),
      orElse: () => Effect.succeed([])
    }),

    /** That of a run's newest event. */
    lastSeq: (runId: string) =>
      sql<{ seq: number }>`SELECT seq FROM effectoon_journal WHERE run_id = ${runId} ORDER BY seq DESC LIMIT 1`.pipe(
        Effect.map(([row]) => row?.seq ?? 0),
        explained
      ),

    cached: (key: string) =>
      sql<{ output: string }>`SELECT output FROM effectoon_cache WHERE key = ${key}`.pipe(
        Effect.map(([row]) => row?.output),
        explained
      )
  }
})

/** Journals, their index and their owners, on whichever database the `SqlClient` is. It reads no event. */
export class Persistence extends Context.Service<Persistence, Effect.Success<typeof make>>()("effectoon/Persistence") {
  static readonly layer = Layer.effect(Persistence, make)
}
