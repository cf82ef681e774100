import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import { Backend } from "../../runtime/journal/Backend.ts"
import { explained } from "../../services/persistence/failures.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { AlertError, type AlertsRequest } from "./alerts/Alert.ts"
import { deliver } from "./alerts/deliver.ts"
import { acknowledged, type Change, resolved, silenced, type Tracked } from "./alerts/lifecycle.ts"
import { review } from "./alerts/review.ts"
import { applyChange, findAlerts } from "./alerts/store.ts"

const pollMs = 1000

/** A failed run is watched for this long: a day past the longest `after` that its rules may have. */
const lookBackMs = 2 * 86_400_000

const warn = ({ message }: PersistenceError) => Effect.logWarning(`Alerts were not checked. ${message}`)

const make = Effect.gen(function* () {
  const own = yield* Effect.context<Backend | SqlClient>()
  const sql = yield* SqlClient
  const { timer } = yield* Backend

  /** A journal is read again only when its run or its alerts have changed, or when a rule's time has come. */
  let reviewed = new Map<string, { readonly stamp: number; readonly nextAtMs: number }>()
  const sweep = Effect.gen(function* () {
    const rules = sql`SELECT 1 FROM effectoon_blobs WHERE media_type = 'application/json; alerts=1' LIMIT 1`
    if ((yield* explained(rules)).length === 0) return
    const rows = yield* explained(sql<{ runId: string; stamp: number }>`
      SELECT run_id AS "runId", SUM(stamp) AS stamp FROM (
        SELECT run_id, updated_at AS stamp FROM effectoon_runs WHERE waiting IS NOT NULL
        UNION ALL SELECT run_id, updated_at FROM effectoon_runs
          WHERE status = 'failed' AND updated_at > ${timer.now() - lookBackMs}
        UNION ALL SELECT run_id, updated_at + version FROM effectoon_alerts JOIN effectoon_runs USING (run_id)
          WHERE effectoon_alerts.status <> 'resolved'
      ) AS watched GROUP BY run_id`)
    const before = reviewed
    reviewed = new Map()
    for (const { runId, stamp } of rows) {
      const last = before.get(runId)
      const nextAtMs =
        last?.stamp === stamp && timer.now() < last.nextAtMs
          ? last.nextAtMs
          : yield* Effect.catch(review(runId), (error) => Effect.as(warn(error), timer.now() + 60_000))
      reviewed.set(runId, { stamp, nextAtMs })
    }
  })

  // Apart, so that a slow webhook keeps no alert from being raised.
  for (const work of [sweep, deliver(0)]) {
    yield* work.pipe(
      Effect.catch(warn),
      Effect.andThen(Effect.sleep(pollMs)),
      Effect.forever,
      Effect.withTracerEnabled(false),
      Effect.forkScoped
    )
  }

  /** `isDone` makes a repeated request change nothing, and tell nobody. */
  const change = Effect.fnUntraced(function* (
    alertId: string,
    become: (known: Tracked, nowMs: number) => Change,
    isDone: (alert: Tracked["alert"]) => boolean
  ) {
    for (;;) {
      const [stored] = /^[\da-f]{16}$/.test(alertId) ? yield* findAlerts({ alertId }) : []
      if (stored === undefined)
        return yield* new AlertError({ code: "ALERT_NOT_FOUND", message: "No alert has that id. List the alerts." })
      if (isDone(stored.alert)) return stored.alert
      if (stored.alert.status === "resolved")
        return yield* new AlertError({ code: "ALERT_RESOLVED", message: `The alert ${alertId} is already resolved.` })
      const made = become(stored, timer.now())
      if (yield* applyChange(stored, made)) return made.next.alert
    }
  }, Effect.provide(own))

  return {
    /** Newest first. */
    list: (request: AlertsRequest = {}) =>
      findAlerts({ ...request, limit: request.limit ?? 100 }).pipe(
        Effect.map((found) => found.map(({ alert }) => alert)),
        Effect.provide(own)
      ),

    /** Somebody is on it: it escalates no further. */
    acknowledge: (alertId: string, by?: string) =>
      change(alertId, acknowledged(by), ({ status }) => status === "acknowledged"),

    /** Nothing is sent until that time, or without one until it is resolved. */
    silence: Effect.fnUntraced(function* (alertId: string, untilMs?: number) {
      if (untilMs !== undefined && !(Number.isFinite(untilMs) && untilMs > timer.now())) {
        const message = `A silence must end in the future, in Unix milliseconds, not at ${untilMs}.`
        return yield* new AlertError({ code: "INVALID_INPUT", message })
      }
      return yield* change(
        alertId,
        silenced(untilMs),
        (it) => it.status === "silenced" && it.silencedUntilMs === untilMs
      )
    }),

    resolve: (alertId: string, by?: string) => change(alertId, resolved(by), ({ status }) => status === "resolved")
  }
})

/**
 * The alerts of a database. While its layer is open it also watches parked runs, and sends what other processes left
 * unsent. Any number may share a database.
 */
export class Alerts extends Context.Service<Alerts, Effect.Success<typeof make>>()("effectoon/Alerts") {
  static readonly layer = Layer.effect(Alerts, make)
}
