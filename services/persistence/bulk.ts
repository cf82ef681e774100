import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"

/** How many rows fit in one statement. On SQLite each count is a prepared statement of its own, so they are kept few. */
export const rowsAtOnce = (sql: SqlClient): number => sql.onDialectOrElse({ pg: () => 10_000, orElse: () => 64 })

const types = { text: "TEXT", int: "INTEGER", time: "DOUBLE PRECISION" }

type Rows = ReadonlyArray<ReadonlyArray<string | number | null>>

/** Each driver has its own word for it. */
const changesOf = (result: unknown) => {
  const { changes, rowCount } = result as { readonly changes?: number; readonly rowCount?: number }
  return changes ?? rowCount ?? 0
}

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

  const statementFor = sql.onDialectOrElse({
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
  const inParts = <B>(run: (rows: Rows) => Effect.Effect<B, SqlError>, none: B, add: (first: B, rest: B) => B) => {
    const all = (rows: Rows): Effect.Effect<B, SqlError> => {
      if (rows.length === 0) return Effect.succeed(none)
      if (rows.length <= most) return run(rows)
      return Effect.zipWith(
        run(rows.slice(0, most)),
        Effect.suspend(() => all(rows.slice(most))),
        add
      )
    }
    return all
  }
  return {
    /** Gives the rows of the statement's `RETURNING`. */
    returning: inParts<ReadonlyArray<A>>(statementFor, [], (first, rest) => [...first, ...rest]),
    /** Gives how many rows it changed, which is much cheaper to learn. */
    run: inParts(
      (rows) => Effect.map(statementFor(rows).raw, changesOf),
      0,
      (first, rest) => first + rest
    )
  }
}
