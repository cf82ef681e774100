import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import { isSqlError, type SqlError } from "effect/sql/SqlError"
import { innermost } from "./failures.ts"

/** PostgreSQL has rolled back by itself: it chose us out of a deadlock, or a step kept this process busy too long. */
const wasGivenUp = (error: unknown) => /deadlock detected|idle-in-transaction/.test(innermost(error))

/** A transaction whose trouble is always an error. On a lost connection the rollback fails too, as a defect. */
export const transaction = <A, E, R>(sql: SqlClient, body: Effect.Effect<A, E, R>): Effect.Effect<A, E | SqlError, R> =>
  sql.withTransaction(body).pipe(
    Effect.catchDefect((defect) => (isSqlError(defect) ? Effect.fail(defect) : Effect.die(defect))),
    Effect.retry({ while: wasGivenUp, times: 3 })
  )
