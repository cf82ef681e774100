import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { explained } from "./failures.ts"

/** What is wrong with the database's own structure. PostgreSQL checks its pages as it reads them. */
export const integrityProblems = Effect.gen(function* () {
  const sql = yield* SqlClient
  const rows = yield* sql.onDialectOrElse({
    pg: () => Effect.succeed([]),
    orElse: () => sql<{ integrity_check: string }>`PRAGMA integrity_check(5)`
  })
  return rows.map((row) => row.integrity_check).filter((said) => said !== "ok")
}).pipe(explained)

/** Makes a write that changes nothing. */
export const checkWritable = SqlClient.use((sql) => sql`UPDATE effectoon_format SET version = version`).pipe(
  explained,
  Effect.asVoid
)
