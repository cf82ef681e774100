import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { memoryTables } from "../memory/tables.ts"
import { PersistenceError } from "./PersistenceError.ts"

/** What the two databases spell differently. */
interface Dialect {
  readonly postgres: boolean
  readonly bytes: string
  readonly serial: string
  readonly clustered: string
}

/**
 * Entry n takes a database from format n to n + 1. A released entry never changes. Times are Unix milliseconds, as
 * doubles so that both drivers give numbers. Users' text is stored as JSON, which escapes what PostgreSQL refuses.
 */
const migrations: ReadonlyArray<(dialect: Dialect) => ReadonlyArray<string>> = [
  (dialect) => [
    `CREATE TABLE effectoon_runs (
      run_id TEXT PRIMARY KEY, workflow TEXT NOT NULL, file TEXT, parent_id TEXT, chain_id TEXT NOT NULL,
      generation INTEGER NOT NULL, home_id TEXT NOT NULL, status TEXT NOT NULL, waiting TEXT, wake_at DOUBLE PRECISION,
      created_at DOUBLE PRECISION NOT NULL, updated_at DOUBLE PRECISION NOT NULL,
      owner TEXT, epoch INTEGER NOT NULL, claimed_at DOUBLE PRECISION NOT NULL, crashes INTEGER NOT NULL DEFAULT 0
    )`,
    `CREATE INDEX effectoon_runs_newest ON effectoon_runs (created_at, run_id)`,
    `CREATE INDEX effectoon_runs_chain ON effectoon_runs (chain_id, generation) WHERE generation > 0`,
    `CREATE INDEX effectoon_runs_children ON effectoon_runs (parent_id) WHERE parent_id IS NOT NULL`,
    `CREATE INDEX effectoon_runs_owned ON effectoon_runs (owner) WHERE owner IS NOT NULL`,
    `CREATE INDEX effectoon_runs_due ON effectoon_runs (wake_at) WHERE wake_at IS NOT NULL`,
    `CREATE INDEX effectoon_runs_waiting ON effectoon_runs (created_at, run_id) WHERE waiting IS NOT NULL`,
    `CREATE TABLE effectoon_owners (owner TEXT PRIMARY KEY, lease_until DOUBLE PRECISION NOT NULL)`,
    // A row is one commit's events of one run, a line each. Its seq is that of the last. The table is not clustered
    // by its key: a commit for many runs then fills a few pages at its end, rather than a page for each run.
    `CREATE TABLE effectoon_journal (
      run_id TEXT NOT NULL, seq INTEGER NOT NULL, events TEXT NOT NULL, PRIMARY KEY (run_id, seq)
    )`,
    `CREATE TABLE effectoon_inbox (
      id ${dialect.serial}, home_id TEXT NOT NULL, key TEXT NOT NULL, message TEXT NOT NULL, state TEXT NOT NULL,
      UNIQUE (home_id, key)
    )`,
    `CREATE INDEX effectoon_inbox_new ON effectoon_inbox (home_id) WHERE state = 'new'`,
    `CREATE TABLE effectoon_blobs (
      blob TEXT PRIMARY KEY, touched_at DOUBLE PRECISION NOT NULL, media_type TEXT NOT NULL,
      data ${dialect.bytes} NOT NULL
    )`,
    `CREATE INDEX effectoon_runs_failed ON effectoon_runs (updated_at) WHERE status = 'failed'`,
    `CREATE INDEX effectoon_blobs_rules ON effectoon_blobs (blob) WHERE media_type = 'application/json; alerts=1'`,
    `CREATE TABLE effectoon_alerts (
      alert_id TEXT PRIMARY KEY, run_id TEXT NOT NULL, status TEXT NOT NULL, fired_at DOUBLE PRECISION NOT NULL,
      version INTEGER NOT NULL, record TEXT NOT NULL
    )`,
    `CREATE INDEX effectoon_alerts_run ON effectoon_alerts (run_id)`,
    `CREATE INDEX effectoon_alerts_open ON effectoon_alerts (run_id) WHERE status <> 'resolved'`,
    // What webhooks have yet to be told. A row names a rule of a stored source, and never holds a URL.
    `CREATE TABLE effectoon_alert_outbox (
      id ${dialect.serial}, alert_id TEXT NOT NULL, run_id TEXT NOT NULL, source TEXT NOT NULL, rule TEXT NOT NULL,
      event TEXT NOT NULL, attempts INTEGER NOT NULL, due_at DOUBLE PRECISION NOT NULL
    )`,
    `CREATE INDEX effectoon_alert_outbox_order ON effectoon_alert_outbox (alert_id, id)`,
    ...memoryTables(dialect),
    `CREATE TABLE effectoon_cache (key TEXT PRIMARY KEY, created_at DOUBLE PRECISION NOT NULL, output TEXT NOT NULL)`
  ]
]

export const formatVersion = migrations.length

/** The format that a database has: 0 when it is empty. A newer one than ours is refused. It writes nothing. */
export const readFormat = Effect.fnUntraced(function* (name: string) {
  const sql = yield* SqlClient
  const tables = yield* sql.onDialectOrElse({
    pg: () => sql`SELECT 1 FROM pg_tables WHERE tablename = 'effectoon_format' AND schemaname = current_schema()`,
    orElse: () => sql`SELECT 1 FROM sqlite_master WHERE name = 'effectoon_format'`
  })
  const [row] = tables.length === 0 ? [] : yield* sql<{ version: number }>`SELECT version FROM effectoon_format`
  const version = row?.version ?? 0
  if (version <= formatVersion) return version
  return yield* new PersistenceError({
    code: "DATABASE_TOO_NEW",
    message: `${name} has format ${version}, and this Effectoon reads up to ${formatVersion}. Upgrade Effectoon to open it.`
  })
})

/** Any number of processes may do this at once: the first migrates, and the rest find nothing left to do. */
export const migrate = Effect.fnUntraced(function* (name: string) {
  const sql = yield* SqlClient
  const dialect = sql.onDialectOrElse({
    pg: (): Dialect => ({ postgres: true, bytes: "BYTEA", serial: "BIGSERIAL PRIMARY KEY", clustered: "" }),
    orElse: (): Dialect => ({
      postgres: false,
      bytes: "BLOB",
      serial: "INTEGER PRIMARY KEY",
      clustered: "WITHOUT ROWID"
    })
  })
  yield* sql.withTransaction(
    Effect.gen(function* () {
      if (dialect.postgres) yield* sql`SELECT 1 FROM pg_advisory_xact_lock(hashtext('effectoon_format'))`
      const version = yield* readFormat(name)
      yield* sql`CREATE TABLE IF NOT EXISTS effectoon_format (version INTEGER NOT NULL)`
      for (const migration of migrations.slice(version)) {
        for (const statement of migration(dialect)) yield* sql.unsafe(statement)
      }
      yield* sql`DELETE FROM effectoon_format`
      yield* sql`INSERT INTO effectoon_format VALUES (${formatVersion})`
    })
  )
})
