import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { explained } from "./failures.ts"
import { transaction } from "./transaction.ts"

export interface Family {
  readonly homeId: string
  /** The newest run of its topmost chain, as it was found. */
  readonly runId: string
  readonly epoch: number
}

/** The families whose topmost chain had ended by `beforeMs`. A run goes only with its children and continuations. */
export const endedFamilies = Effect.fnUntraced(function* (beforeMs: number, statuses: ReadonlyArray<string>) {
  const sql = yield* SqlClient
  return yield* sql<Family>`
    SELECT home_id AS "homeId", run_id AS "runId", epoch FROM effectoon_runs
    WHERE parent_id IS NULL AND owner IS NULL AND ${sql.in("status", statuses)} AND updated_at <= ${beforeMs}`
}, explained)

/** The ids of every run of a family. */
export const membersOf = Effect.fnUntraced(function* ({ homeId }: Family) {
  const sql = yield* SqlClient
  const rows = yield* sql<{ id: string }>`
    WITH RECURSIVE members (id) AS (
      SELECT run_id FROM effectoon_runs WHERE run_id = ${homeId} OR (chain_id = ${homeId} AND generation > 0)
      UNION SELECT run_id FROM effectoon_runs JOIN members ON parent_id = id AND parent_id IS NOT NULL
    ) SELECT id FROM members`
  return rows.map(({ id }) => id)
}, explained)

/** False, with nothing removed, if somebody has taken the run up since it was found. */
export const removeFamily = Effect.fnUntraced(function* (family: Family, members: ReadonlyArray<string>) {
  const sql = yield* SqlClient
  return yield* transaction(
    sql,
    Effect.gen(function* () {
      const head =
        yield* sql`DELETE FROM effectoon_runs WHERE run_id = ${family.runId} AND epoch = ${family.epoch} RETURNING run_id`
      if (head.length === 0) return false
      for (const some of Map.groupBy(members, (_, i) => Math.floor(i / 500)).values()) {
        yield* sql`DELETE FROM effectoon_runs WHERE ${sql.in("run_id", some)}`
        yield* sql`DELETE FROM effectoon_journal WHERE ${sql.in("run_id", some)}`
        yield* sql`DELETE FROM effectoon_alerts WHERE ${sql.in("run_id", some)}`
        yield* sql`DELETE FROM effectoon_alert_outbox WHERE ${sql.in("run_id", some)}`
      }
      yield* sql`DELETE FROM effectoon_inbox WHERE home_id = ${family.homeId}`
      return true
    })
  )
}, explained)

/** Every event of these types, in any run, as it is stored. */
export const eventsOfTypes = Effect.fnUntraced(function* (types: ReadonlyArray<string>) {
  const sql = yield* SqlClient
  const marks = types.map((type) => `{"type":"${type}"`)
  const rows = yield* sql<{ events: string }>`
    SELECT events FROM effectoon_journal WHERE ${sql.or(marks.map((mark) => sql`events LIKE ${`%${mark}%`}`))}`
  return rows.flatMap(({ events }) => events.split("\n").filter((line) => marks.some((mark) => line.startsWith(mark))))
}, explained)

export const removeCached = Effect.fnUntraced(function* (beforeMs: number) {
  const sql = yield* SqlClient
  return (yield* sql`DELETE FROM effectoon_cache WHERE created_at <= ${beforeMs} RETURNING 1`).length
}, explained)

/** The columns, besides the journal's, whose text may name a blob. */
const holders = [
  ["effectoon_cache", "output"],
  ["effectoon_inbox", "message"],
  ["effectoon_facts", "value"],
  ["effectoon_messages", "content"]
] as const

type Commit = { readonly run_id: string; readonly seq: number; readonly events: string }

const pageSize = 500

/**
 * Removes the blobs that nothing names. A blob is stored before the event that names it, so one that was touched
 * since any current owner took its run is left for another day.
 */
export const removeUnusedBlobs = Effect.fnUntraced(function* (nowMs: number) {
  const sql = yield* SqlClient
  const [oldest] = yield* sql<{ at: number | null }>`
    SELECT MIN(claimed_at) AS at FROM effectoon_runs JOIN effectoon_owners USING (owner) WHERE lease_until > ${nowMs}`
  const beforeMs = Math.min(nowMs, oldest?.at ?? nowMs)
  const named = new Set<string>()
  const note = (text: string) => text.match(/sha256:[\da-f]{64}/g)?.forEach((blob) => named.add(blob))

  for (let last: { run_id: string; seq: number } | undefined = { run_id: "", seq: 0 }; last !== undefined;) {
    const page: ReadonlyArray<Commit> = yield* sql<Commit>`
      SELECT run_id, seq, events FROM effectoon_journal WHERE (run_id, seq) > (${last.run_id}, ${last.seq})
      AND events LIKE '%sha256:%' ORDER BY run_id, seq LIMIT ${pageSize}`
    for (const { events } of page) note(events)
    last = page.at(-1)
  }
  for (const [table, column] of holders) {
    const rows = yield* sql.unsafe<{ text: string }>(
      `SELECT ${column} AS text FROM ${table} WHERE ${column} LIKE '%sha256:%'`
    )
    for (const { text } of rows) note(text)
  }
  // A large output is itself a blob, and may name others. The set grows as it is walked.
  for (const blob of named) {
    const [row] = yield* sql<{
      data: Uint8Array
    }>`SELECT data FROM effectoon_blobs WHERE blob = ${blob} AND media_type = 'application/json'`
    if (row !== undefined) note(new TextDecoder().decode(row.data))
  }

  let removed = 0
  for (const { blob } of yield* sql<{
    blob: string
  }>`SELECT blob FROM effectoon_blobs WHERE touched_at < ${beforeMs}`) {
    if (!named.has(blob))
      removed += (yield* sql`DELETE FROM effectoon_blobs WHERE blob = ${blob} AND touched_at < ${beforeMs} RETURNING 1`)
        .length
  }
  return removed
}, explained)
