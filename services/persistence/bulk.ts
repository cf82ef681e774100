import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"

/** Each count of rows is a prepared statement of its own, so the counts are kept few. */
export const rowsAtOnce = 64

const types = { text: "TEXT", int: "INTEGER", time: "DOUBLE PRECISION" }

/**
 * One statement over many rows, which `statement` sees as the table `v`. A round trip for each row would cost more
 * than the commit that they share.
 */
export const bulk = <A extends object>(
  sql: SqlClient,
  columns: { readonly [name: string]: keyof typeof types },
  statement: string
) => {
  const kinds = Object.values(columns)
  const mark = sql.onDialectOrElse({ pg: () => (n: number) => `$${n + 1}`, orElse: () => () => "?" })
  const texts: Array<string> = []
  const textFor = (count: number) => {
    const row = (_: unknown, r: number) =>
      `(${kinds.map((kind, c) => `CAST(${mark(r * kinds.length + c)} AS ${types[kind]})`).join(", ")})`
    return `WITH v (${Object.keys(columns).join(", ")}) AS (VALUES ${Array.from({ length: count }, row).join(", ")}) ${statement}`
  }
  const run = (rows: ReadonlyArray<ReadonlyArray<unknown>>): Effect.Effect<ReadonlyArray<A>, SqlError> => {
    if (rows.length === 0) return Effect.succeed([])
    if (rows.length <= rowsAtOnce) return sql.unsafe<A>((texts[rows.length] ??= textFor(rows.length)), rows.flat())
    return Effect.zipWith(
      run(rows.slice(0, rowsAtOnce)),
      Effect.suspend(() => run(rows.slice(rowsAtOnce))),
      (first, rest) => [...first, ...rest]
    )
  }
  return run
}
