import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import { explained } from "./failures.ts"
import { label } from "./label.ts"
import { transaction } from "./transaction.ts"

/** The target has its own format, and the leases are those of processes that never used it. */
const notCopied = new Set(["effectoon_format", "effectoon_owners"])

const rowsAtOnce = 500

type Row = Record<string, unknown>

/** Read from the database itself, so that a table which a later format adds cannot be forgotten. */
const tablesOf = (sqlite: SqlClient) =>
  Effect.map(
    sqlite<{
      name: string
    }>`SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB 'effectoon_*' ORDER BY 1`,
    (rows) => rows.map(({ name }) => name).filter((name) => !notCopied.has(name))
  )

const cleaned = (row: Row): Row =>
  Object.fromEntries(Object.entries(row).map(([name, it]) => [name, typeof it === "string" ? label(it) : it]))

const copyTable = Effect.fnUntraced(function* (from: SqlClient, to: SqlClient, table: string) {
  const columns = yield* from<{ name: string }>`SELECT name FROM pragma_table_info(${table}) WHERE pk > 0 ORDER BY pk`
  const key = columns.map(({ name }) => name)
  if (key.length === 0) return yield* Effect.die(`${table} has no primary key to read it by`)
  // A blob may be large enough to want the memory to itself.
  const limit = table === "effectoon_blobs" ? 1 : rowsAtOnce
  let copied = 0
  for (let last: Row | undefined; ;) {
    const after = last === undefined ? "" : `WHERE (${key}) > (${key.map(() => "?")})`
    const params: ReadonlyArray<unknown> = last === undefined ? [] : key.map((name) => last?.[name])
    const rows = yield* from.unsafe<Row>(`SELECT * FROM ${table} ${after} ORDER BY ${key} LIMIT ${limit}`, params)
    if (!Arr.isReadonlyArrayNonEmpty(rows)) break
    yield* to`INSERT INTO ${to(table)} ${to.insert(Arr.map(rows, cleaned))}`.unprepared
    copied += rows.length
    last = rows.at(-1)
  }
  // Rows that come later must sort after these. For a column with no sequence this does nothing.
  for (const name of key) {
    const [serial] = yield* to<{ name: string | null }>`SELECT pg_get_serial_sequence(${table}, ${name}) AS name`
    if (serial?.name) yield* to`SELECT setval(CAST(${serial.name} AS TEXT), MAX(${to(name)})) FROM ${to(table)}`
  }
  return copied
})

/**
 * Copies one moment of a SQLite database into PostgreSQL, all of it or nothing, and gives the rows of each table. If the
 * target holds anything, it names the table that is `occupied` instead.
 */
export const copyDatabase = (from: SqlClient, to: SqlClient) =>
  Effect.gen(function* () {
    // Reading the file may take longer than the server would let a transaction wait.
    yield* to`SET LOCAL idle_in_transaction_session_timeout = 0`
    const tables = yield* tablesOf(from)
    for (const table of tables) {
      yield* to`LOCK TABLE ${to(table)} IN EXCLUSIVE MODE`
      if ((yield* to`SELECT 1 FROM ${to(table)} LIMIT 1`).length > 0) return { occupied: table }
    }
    const rows: Record<string, number> = {}
    for (const table of tables) rows[table] = yield* copyTable(from, to, table)
    yield* to.unsafe(`ANALYZE ${tables}`)
    return { rows }
  }).pipe(
    (copy) => transaction(to, copy),
    (copy) => transaction(from, copy),
    explained
  )
