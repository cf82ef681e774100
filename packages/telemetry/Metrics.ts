import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Metric from "effect/Metric"
import * as PrometheusMetrics from "effect/observability/PrometheusMetrics"
import { SqlClient } from "effect/sql/SqlClient"
import { Backend } from "../../runtime/journal/Backend.ts"
import { measure } from "./measure.ts"

const awaiting = Metric.gauge("effectoon_runs_awaiting_approval", {
  description: "Runs in the database that wait for an approval"
})
const openAlerts = Metric.gauge("effectoon_alerts_open", {
  description: "Alerts in the database that are not resolved"
})
const databaseUp = Metric.gauge("effectoon_database_up", { description: "1 if the database answered this scrape" })

const make = Effect.gen(function* () {
  const own = yield* Effect.context<never>()
  const sql = yield* SqlClient
  yield* (yield* Backend).listen(measure(own))

  const readGauges = Effect.gen(function* () {
    const [row] = yield* sql<{ asking: number; alerts: number }>`SELECT
      (SELECT CAST(COUNT(*) AS INTEGER) FROM effectoon_runs WHERE waiting IS NOT NULL) AS asking,
      (SELECT CAST(COUNT(*) AS INTEGER) FROM effectoon_alerts WHERE status <> 'resolved') AS alerts`
    yield* Metric.update(awaiting, row?.asking ?? 0)
    yield* Metric.update(openAlerts, row?.alerts ?? 0)
  })

  return {
    contentType: "text/plain; version=0.0.4; charset=utf-8",
    /** The body of `/metrics`. It comes even when the database is down, which is when it is wanted most. */
    text: readGauges.pipe(
      Effect.timeout("2 seconds"),
      Effect.isSuccess,
      Effect.flatMap((isUp) => Metric.update(databaseUp, Number(isUp))),
      Effect.map(() => PrometheusMetrics.formatUnsafe(own)),
      Effect.provide(own)
    )
  }
})

/** Counts what this process does while the layer is open, for Prometheus. */
export class Metrics extends Context.Service<Metrics, Effect.Success<typeof make>>()("effectoon/Metrics") {
  static readonly layer = Layer.effect(Metrics, make)
}
