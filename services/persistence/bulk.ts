import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"

/** How many rows fit in one statement. On SQLite each count is a prepared statement of its own, so they are kept few. */
export const rowsAtOnce = (sql: SqlClient): number => sql.onDialectOrElse({ pg: () => 10_000, orElse: () => 64 })

const types = { text: "TEXT", int: "INTEGER", time: "DOUBLE PRECISION" }

type Rows = ReadonlyArray<ReadonlyArray<string | number | null>>

/**
 * One statement over many rows, which `statement` sees as the table `v`. A round trip for each row would cost more
 * than the commit that they share.
 */
export const bulk = <A extends object>(
  sql: SqlClient,
  columns: { readonly [name: string]: keyof typeof types },
  statement: string
) => {
  const kinds = Object.values(columns).map((kind) => types[kind])
  const over = (table: string) => `WITH v (${Object.keys(columns).join(", ")}) AS (${table}) ${statement}`

  const runSome = sql.onDialectOrElse({
    // An array for each column. As text, since the driver would give numbers of different sizes different types.
    pg: () => {
      const text = over(`SELECT * FROM unnest(${kinds.map((kind, c) => `CAST($${c + 1} AS ${kind}[])`).join(", ")})`)
      return (rows: Rows) =>
        sql.unsafe<A>(
          text,
          kinds.map((_, c) => rows.map((row) => row[c]?.toString() ?? null))
        )
    },
    orElse: () => {
      const row = `(${kinds.map((kind) => `CAST(? AS ${kind})`).join(", ")})`
      const texts: Array<string> = []
      return (rows: Rows) =>
        sql.unsafe<A>((texts[rows.length] ??= over(`VALUES ${rows.map(() => row).join(", ")}`)), rows.flat())
    }
  })

  const most = rowsAtOnce(sql)
  const run = (rows: Rows): Effect.Effect<ReadonlyArray<A>, SqlError> => {
    if (rows.length === 0) return Effect.succeed([])
    if (rows.length <= most) return runSome(rows)
    return Effect.zipWith(
      runSome(rows.slice(0, most)),
      Effect.suspend(() => run(rows.slice(most))),
      (first, rest) => [...first, ...rest]
    )
  }
  return run
}
