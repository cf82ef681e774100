import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import { insertBlob } from "./Blobs.ts"
import { bulk, rowsAtOnce } from "./bulk.ts"
import { explained } from "./failures.ts"
import { label } from "./label.ts"
import type { PersistenceError } from "./PersistenceError.ts"
import { transaction } from "./transaction.ts"
import type { Write } from "./Write.ts"

/** A writer that has something for the next commit. */
export interface Writer {
  /** Called as the commit is made up, so that it holds all that has happened until then. */
  take(): Write | undefined
  /** False when the write was refused: the run has another owner, or its id is taken. */
  done(stored: Exit.Exit<boolean, PersistenceError>): void
}

type Ids = { readonly run_id: string }

const isPlain = (write: Write) =>
  !(write.create || write.summary || write.consumed || write.cached || write.blobs || write.successor)

const makeStore = (sql: SqlClient, owner: string) => {
  // Rows that others may want too are written in one order, so that two processes cannot each wait for the other.
  const create = bulk<Ids>(
    sql,
    {
      id: "text",
      workflow: "text",
      file: "text",
      parent: "text",
      chain: "text",
      n: "int",
      home: "text",
      owner: "text",
      at: "time"
    },
    `INSERT INTO effectoon_runs (run_id, workflow, file, parent_id, chain_id, generation, home_id, owner, created_at,
       updated_at, claimed_at, status, epoch)
     SELECT v.*, at, at, 'running', 1 FROM v WHERE true ORDER BY id ON CONFLICT DO NOTHING RETURNING run_id`
  )
  // The join is the fence: a stale owner's rows find no partner. The lock keeps a takeover from slipping in between.
  const append = bulk(
    sql,
    { id: "text", epoch: "int", seq: "int", events: "text" },
    `INSERT INTO effectoon_journal (run_id, seq, events)
     SELECT id, seq, events FROM v JOIN effectoon_runs r ON r.run_id = v.id AND r.epoch = v.epoch
     ${sql.onDialectOrElse({ pg: () => "FOR SHARE OF r", orElse: () => "" })}`
  )
  const summarise = bulk(
    sql,
    { id: "text", status: "text", waiting: "text", wake: "time", at: "time", owner: "text" },
    `UPDATE effectoon_runs SET status = v.status, waiting = v.waiting, wake_at = v.wake, updated_at = v.at,
       owner = v.owner, crashes = CASE WHEN v.owner IS NULL THEN 0 ELSE crashes END
     FROM v WHERE run_id = v.id`
  )
  const consume = bulk(
    sql,
    { home: "text", k: "text" },
    `UPDATE effectoon_inbox SET state = 'consumed', message = '' FROM v WHERE home_id = v.home AND key = v.k`
  )
  const cache = bulk(
    sql,
    { k: "text", at: "time", output: "text" },
    `INSERT INTO effectoon_cache (key, created_at, output) SELECT * FROM v WHERE true ORDER BY k ON CONFLICT DO NOTHING`
  )

  const wasAppended = ({ runId, seq, events }: Write) =>
    Effect.map(
      sql`SELECT 1 FROM effectoon_journal WHERE run_id = ${runId} AND seq = ${seq} AND events = ${events}`,
      (rows) => rows.length > 0
    )

  const appendAll = (writes: ReadonlyArray<Write>) =>
    Effect.flatMap(append.run(writes.map((w) => [w.runId, w.epoch, w.seq, w.events])), (count) =>
      count === writes.length ? Effect.succeed(writes) : Effect.filter(writes, wasAppended)
    )

  const storeAll = Effect.fnUntraced(function* (
    writes: ReadonlyArray<Write>
  ): Effect.fn.Return<ReadonlyArray<Write>, SqlError> {
    const created = yield* create.returning(
      writes.flatMap(({ create: c, atMs }) =>
        c ? [[c.runId, label(c.workflow), c.file, c.parentId, c.chainId, c.generation, c.homeId, owner, atMs]] : []
      )
    )
    // Of two writes that would create one run, the first takes the id.
    const fresh = new Set(created.map((row) => row.run_id))
    const stored = yield* appendAll(writes.filter((write) => !write.create || fresh.delete(write.runId)))
    yield* summarise.run(
      stored.flatMap(({ runId, summary: s, atMs, release }) =>
        s ? [[runId, s.status, s.waiting, s.wakeAtMs, atMs, release ? null : owner]] : []
      )
    )
    yield* consume.run(stored.flatMap(({ consumed = [] }) => consumed.map(({ homeId, key }) => [homeId, key])))
    yield* cache.run(stored.flatMap(({ cached = [], atMs }) => cached.map(({ key, output }) => [key, atMs, output])))
    const blobs = new Map(
      stored.flatMap(({ blobs = [], atMs }) => blobs.map((blob) => [blob.ref.blob, { blob, atMs }]))
    )
    for (const [, { blob, atMs }] of [...blobs].toSorted(([a], [b]) => (a < b ? -1 : 1)))
      yield* insertBlob(sql, blob, atMs)
    const successors = stored.flatMap(({ successor }) => successor ?? [])
    if (successors.length > 0) yield* storeAll(successors)
    return stored
  })

  const most = rowsAtOnce(sql)
  return (writes: ReadonlyArray<Write>) =>
    writes.length <= most && writes.every(isPlain) ? appendAll(writes) : transaction(sql, storeAll(writes))
}

/** One commit at a time, holding the writes of every run that became ready while the one before was under way. */
export const groupCommit = Effect.fnUntraced(function* (owner: string) {
  const store = makeStore(yield* SqlClient, owner)
  const ready = Latch.makeUnsafe(false)
  const queue: Array<Writer> = []

  const commit = Effect.suspend(() => {
    const writers = new Map<Write, Writer>()
    for (const writer of queue.splice(0)) {
      const write = writer.take()
      if (write !== undefined) writers.set(write, writer)
    }
    ready.closeUnsafe()
    return Effect.map(Effect.exit(explained(store([...writers.keys()]))), (exit) => {
      const stored = Exit.map(exit, (accepted) => new Set(accepted))
      for (const [write, writer] of writers) writer.done(Exit.map(stored, (accepted) => accepted.has(write)))
    })
  })

  // Yielding first lets every fiber that can run now add to this commit.
  yield* ready.await.pipe(
    Effect.andThen(Effect.yieldNow),
    Effect.andThen(Effect.uninterruptible(commit)),
    Effect.forever({ disableYield: true }),
    Effect.withTracerEnabled(false),
    Effect.forkScoped
  )

  return (writer: Writer): void => {
    if (queue.push(writer) === 1) ready.openUnsafe()
  }
})
