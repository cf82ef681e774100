import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import * as Schedule from "effect/Schedule"
import { SqlClient } from "effect/sql/SqlClient"
import { dirname } from "node:path"
import { toPersistenceError } from "./failures.ts"
import { formatVersion, migrate, readFormat } from "./migrations.ts"
import type { PersistenceError } from "./PersistenceError.ts"
import { makeFolder } from "./stateFolder.ts"

/** `full` survives a power cut. `normal` survives the death of a process, and may lose the last commits otherwise. */
export type Durability = "full" | "normal"

/** An open, migrated database. */
export type Database = Layer.Layer<SqlClient, PersistenceError>

const explaining =
  (name: string) =>
  <E extends { readonly _tag: string }>(layer: Layer.Layer<SqlClient, E>): Database =>
    Layer.catch(layer, (error) =>
      Layer.effect(
        SqlClient,
        error._tag === "PersistenceError" ? Effect.fail(error as never) : toPersistenceError(error, name)
      )
    )

export const sqlite = (filename: string, durability: Durability = "full"): Database => {
  const name = `The database ${filename}`
  const client = Effect.gen(function* () {
    yield* Effect.try({ try: () => makeFolder(dirname(filename)), catch: (cause) => toPersistenceError(cause, name) })
    const { layer } = yield* Effect.promise(() => import("@effect/sql-sqlite-node/SqliteClient"))
    // Turning WAL on is a write, so it waits until the format is known to be ours.
    return layer({ filename, disableWAL: true, busyTimeout: "10 seconds" })
  })
  const prepare = Effect.gen(function* () {
    const sql = yield* SqlClient
    const version = yield* readFormat(name)
    // SQLite does not wait for its lock on this one statement.
    yield* Effect.retry(sql`PRAGMA journal_mode = WAL`, {
      while: ({ reason }) => reason._tag === "LockTimeoutError",
      schedule: Schedule.upTo(Schedule.spaced(10), { duration: "10 seconds" })
    })
    yield* sql.unsafe(`PRAGMA synchronous = ${durability}`)
    if (version < formatVersion) yield* migrate(name)
  })
  return Layer.effectDiscard(prepare).pipe(Layer.provideMerge(Layer.unwrap(client)), explaining(name))
}

export const postgres = (url: string, durability: Durability = "full"): Database => {
  const { host, pathname } = URL.parse(url) ?? { host: "that URL", pathname: "" }
  const name = `The database at ${host}${pathname}`
  const client = Effect.map(
    Effect.promise(() => import("@effect/sql-pg/PgClient")),
    ({ layer }) =>
      layer({
        url: Redacted.make(url),
        applicationName: "effectoon",
        // The server's own limit. The driver's would let a large blob be stored, and then refuse to read it.
        maxMessageSize: 2 ** 30,
        startupParameters: {
          // A frozen owner must not keep the row locks that its successor needs.
          idle_in_transaction_session_timeout: "5000",
          ...(durability === "normal" && { synchronous_commit: "off" })
        }
      })
  )
  const prepare = Effect.flatMap(readFormat(name), (version) => (version < formatVersion ? migrate(name) : Effect.void))
  return Layer.effectDiscard(prepare).pipe(Layer.provideMerge(Layer.unwrap(client)), explaining(name))
}

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//.test(location)

/** A file's path, or a `postgres://` URL. */
export const open = (location: string, durability?: Durability): Database =>
  (isPostgresUrl(location) ? postgres : sqlite)(location, durability)
