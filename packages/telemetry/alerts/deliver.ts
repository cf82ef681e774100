import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { SqlClient } from "effect/sql/SqlClient"
import { Backend } from "../../../runtime/journal/Backend.ts"
import { readSource } from "../../../runtime/journal/source.ts"
import { explained } from "../../../services/persistence/failures.ts"
import { post, timeoutMs } from "./webhook.ts"

/** With the waits below, about a day of trying. */
const mostAttempts = 36
const longestWaitMs = 3_600_000

interface Notice {
  readonly id: number | string
  readonly runId: string
  readonly source: string
  readonly rule: string
  readonly event: string
  readonly attempts: number
  readonly dueAtMs: number
}

const attempt = Effect.fnUntraced(function* ({ id, runId, source, rule, event, attempts }: Notice) {
  const sql = yield* SqlClient
  const { timer } = yield* Backend
  // The claim is a lease: if this process dies, the notice falls due again.
  const claimed = yield* sql`
    UPDATE effectoon_alert_outbox SET attempts = attempts + 1, due_at = ${timer.now() + timeoutMs * 1.5}
    WHERE id = ${id} AND attempts = ${attempts} AND event = ${event} RETURNING 1`
  if (claimed.length === 0) return
  const { alerts = [] } = yield* readSource(source)
  const webhook = alerts.find(({ name }) => JSON.stringify(name) === rule)?.webhook
  const sent = webhook === undefined ? Result.void : yield* Effect.result(post(webhook, event))
  const remove = sql`DELETE FROM effectoon_alert_outbox WHERE id = ${id} AND event = ${event}`
  if (Result.isSuccess(sent)) return yield* Effect.asVoid(remove)

  const { reason, isFinal, retryAfterMs = 0 } = sent.failure
  const givesUp = isFinal || attempts + 1 >= mostAttempts
  const dueAtMs = timer.now() + Math.min(Math.max(250 * 2 ** attempts, retryAfterMs), longestWaitMs)
  yield* givesUp ? remove : sql`UPDATE effectoon_alert_outbox SET due_at = ${dueAtMs} WHERE id = ${id}`
  const advice = givesUp ? "It is given up: check the rule's webhook." : "It is kept, to be tried again."
  yield* Effect.annotateLogs(Effect.logWarning(`The alert ${rule} was not sent: ${reason}. ${advice}`), { runId })
})

/**
 * Sends what is due, of one run or of all, and stays for what falls due within `patienceMs` of the last try. A webhook
 * hears of each alert in order.
 */
export const deliver = Effect.fnUntraced(function* (patienceMs: number, runId?: string) {
  const sql = yield* SqlClient
  const { timer } = yield* Backend
  for (;;) {
    const notices = yield* sql<Notice>`
      SELECT id, run_id AS "runId", source, rule, event, attempts, due_at AS "dueAtMs" FROM effectoon_alert_outbox AS o
      WHERE due_at <= ${timer.now() + patienceMs} ${runId === undefined ? sql`` : sql`AND run_id = ${runId}`}
      AND NOT EXISTS (SELECT 1 FROM effectoon_alert_outbox WHERE alert_id = o.alert_id AND rule = o.rule AND id < o.id)
      ORDER BY due_at LIMIT 64`
    if (notices.length === 0) return
    yield* Effect.forEach(notices, (notice) => Effect.andThen(timer.sleepUntil(notice.dueAtMs), attempt(notice)), {
      concurrency: 16,
      discard: true
    })
  }
}, explained)
