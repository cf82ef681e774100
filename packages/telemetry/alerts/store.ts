import * as Effect from "effect/Effect"
import { SqlClient } from "effect/sql/SqlClient"
import { explained } from "../../../services/persistence/failures.ts"
import type { AlertsRequest } from "./Alert.ts"
import type { Change, Tracked } from "./lifecycle.ts"

export interface Stored extends Tracked {
  readonly version: number
}

/** Newest first. */
export const findAlerts = Effect.fnUntraced(function* (filter: AlertsRequest & { readonly alertId?: string }) {
  const sql = yield* SqlClient
  const { alertId, runId, status, limit } = filter
  const conditions = [
    alertId !== undefined && sql`alert_id = ${alertId}`,
    runId !== undefined && sql`run_id = ${runId}`,
    status !== undefined && sql`status = ${status}`
  ].filter((condition) => condition !== false)
  const rows = yield* sql<{ record: string; version: number }>`
    SELECT record, version FROM effectoon_alerts WHERE ${sql.and(conditions)} ORDER BY fired_at DESC, alert_id
    ${limit === undefined ? sql`` : sql`LIMIT ${limit}`}`
  return rows.map(({ record, version }): Stored => ({ ...JSON.parse(record), version }))
}, explained)

/**
 * Stores a change with its notices, in one commit. False, with nothing stored, if the alert is no longer as it was
 * read: of the processes that notice the same thing, one tells the webhooks.
 */
export const applyChange = Effect.fnUntraced(function* (before: Stored | undefined, { next, notices }: Change) {
  const sql = yield* SqlClient
  const { alert, seq, source, told } = next
  const { alertId, runId, status, firedAtMs, updatedAtMs } = alert
  const version = (before?.version ?? 0) + 1
  const record = JSON.stringify({ alert, seq, source, told })
  return yield* sql.withTransaction(
    Effect.gen(function* () {
      const written = yield* before === undefined
        ? sql`INSERT INTO effectoon_alerts (alert_id, run_id, status, fired_at, version, record)
            VALUES (${alertId}, ${runId}, ${status}, ${firedAtMs}, ${version}, ${record})
            ON CONFLICT DO NOTHING RETURNING 1`
        : sql`UPDATE effectoon_alerts SET status = ${status}, version = ${version}, record = ${record}
            WHERE alert_id = ${alertId} AND version = ${before.version} RETURNING 1`
      if (written.length === 0) return false
      for (const [i, { rule, event }] of notices.entries()) {
        const eventId = `${alertId}-${firedAtMs}-${version}-${i}`
        const body = JSON.stringify({ ...event, eventId, timestampMs: updatedAtMs, ...alert })
        yield* sql`INSERT INTO effectoon_alert_outbox (alert_id, run_id, source, rule, event, attempts, due_at)
          VALUES (${alertId}, ${runId}, ${source}, ${JSON.stringify(rule)}, ${body}, 0, ${updatedAtMs})`
      }
      return true
    })
  )
}, explained)
