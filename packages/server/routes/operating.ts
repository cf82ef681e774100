import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import * as OpenApi from "effect/http-api/OpenApi"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import { Alerts } from "../../telemetry/Alerts.ts"
import { Metrics } from "../../telemetry/Metrics.ts"
import { Api } from "../Api.ts"
import { answered } from "../failures.ts"

export const health = HttpApiBuilder.group(Api, "health", (handlers) =>
  handlers.handle("check", () => Effect.succeed({ status: "ok" as const }))
)

export const operating = HttpApiBuilder.group(
  Api,
  "operating",
  Effect.fnUntraced(function* (handlers) {
    const alerts = yield* Alerts
    const { text, contentType } = yield* Metrics
    return handlers.handleAll({
      openapi: () => Effect.sync(() => OpenApi.fromApi(Api)),
      metrics: () => Effect.map(text, (body) => HttpServerResponse.text(body, { contentType })),
      alerts: ({ query }) => answered(Effect.map(alerts.list(query), (alerts) => ({ alerts }))),
      acknowledge: ({ params, payload }) => answered(alerts.acknowledge(params.id, payload?.by)),
      silence: ({ params, payload }) => answered(alerts.silence(params.id, payload?.untilMs)),
      resolve: ({ params, payload }) => answered(alerts.resolve(params.id, payload?.by))
    })
  })
)
