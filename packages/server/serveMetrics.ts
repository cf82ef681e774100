import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as Effect from "effect/Effect"
import * as HttpMiddleware from "effect/http/HttpMiddleware"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Layer from "effect/Layer"
import type * as Redacted from "effect/Redacted"
import { createServer } from "node:http"
import { refuse } from "../../runtime/RunError.ts"
import { innermost } from "../../services/persistence/failures.ts"
import { Metrics } from "../telemetry/Metrics.ts"
import { Access } from "./Access.ts"
import { reject, responseOf } from "./failures.ts"

export interface MetricsOptions {
  readonly port: number
  readonly token: Redacted.Redacted
}

const scrape = Effect.gen(function* () {
  const { method, url, headers } = yield* HttpServerRequest
  const refusal = (yield* Access).checkToken(headers["authorization"]?.replace(/^bearer +/i, "") ?? "")
  if (refusal !== undefined) return responseOf(refusal)
  if (method !== "GET" || url.split("?", 1)[0] !== "/metrics")
    return responseOf(reject("NOT_FOUND", "This port has only GET /metrics."))
  const { text, contentType } = yield* Metrics
  return HttpServerResponse.text(yield* text, { contentType })
})

/** Offers `/metrics` alone until the scope closes, for a process that drives runs and has no API. */
export const serveMetrics = Effect.fnUntraced(function* (host: string, { port, token }: MetricsOptions) {
  const access = Access.layer({ token, chatToken: undefined, allowHosts: [], allowOrigins: [], rateLimit: 100 })
  const services = yield* Layer.build(Layer.merge(Metrics.layer, access))
  const server = yield* NodeHttpServer.make(createServer, { host, port }).pipe(
    Effect.catch((error) => {
      const problem = `Cannot listen on port ${port} of ${host} (${innermost(error)})`
      return refuse("INVALID_INPUT", `${problem}. Choose another --metrics-port.`)
    })
  )
  yield* server
    .serve(Effect.provideContext(scrape, services))
    .pipe(Effect.provideService(HttpMiddleware.TracerDisabledWhen, () => true))
})
