import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import { existsSync } from "node:fs"
import { refuse } from "../../runtime/RunError.ts"
import { copyDatabase } from "../../services/persistence/copy.ts"
import * as Database from "../../services/persistence/Database.ts"
import { describeOwner } from "../../services/persistence/Owner.ts"
import { Persistence } from "../../services/persistence/Persistence.ts"

/** Gives the number of rows of each table. The file keeps all that it had. */
export const copyToPostgres = Effect.fnUntraced(function* (file: string, url: string) {
  if (!Database.isPostgresUrl(url)) return yield* refuse("INVALID_INPUT", "The target must be a postgres:// URL.")
  if (Database.isPostgresUrl(file))
    return yield* refuse("INVALID_INPUT", "The source must be a SQLite file. Name it with --db.")
  if (!existsSync(file)) return yield* refuse("INVALID_INPUT", `There is no database ${file}. Name one with --db.`)

  const source = yield* Layer.build(Layer.provideMerge(Persistence.layer, Database.sqlite(file)))
  const { runs, isLive } = Context.get(source, Persistence)
  for (const { owner } of yield* runs.owners) {
    if (!(yield* isLive(owner))) continue
    const message = `Runs in ${file} are being driven by ${describeOwner(owner)}. Stop it first, or they would go on in both places.`
    return yield* refuse("RUN_OWNED", message)
  }

  const target = yield* Layer.build(Database.postgres(url))
  const { rows, occupied } = yield* copyDatabase(Context.get(source, SqlClient), Context.get(target, SqlClient))
  if (rows !== undefined) return rows
  return yield* refuse("INVALID_INPUT", `The target already has rows in ${occupied}. Copy into an empty database.`)
}, Effect.scoped)
