import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as ByteSize from "effect/ByteSize"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import * as HttpIncomingMessage from "effect/http/HttpIncomingMessage"
import * as HttpRouter from "effect/http/HttpRouter"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { Access } from "./Access.ts"
import { Api, Authorization, ChatAuthorization } from "./Api.ts"
import { answered, explain, reject, responseOf, tooLarge } from "./failures.ts"
import { acting } from "./routes/acting.ts"
import { chatting } from "./routes/chatting.ts"
import { serveConsole } from "./routes/console.ts"
import { health, operating } from "./routes/operating.ts"
import { reading } from "./routes/reading.ts"
import { talking } from "./routes/talking.ts"

export interface AppOptions {
  readonly maxBodyBytes: number
  readonly consoleFolder: string
}

/** Whatever a response holds, a browser runs none of it, keeps none of it, and shows it in no other site. */
const inert = {
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store"
}

const preflight = HttpServerResponse.empty({
  headers: {
    "access-control-allow-methods": "GET, POST",
    "access-control-allow-headers": "authorization, *",
    "access-control-max-age": "600"
  }
})

const isApi = (path: string) => /^\/(v1|chat|metrics|openapi\.json)(\/|$)/.test(path)

const guard = (check: Access["Service"]["checkToken"], maxBodyBytes: number): Authorization["Service"] => ({
  bearer: Effect.fnUntraced(function* (handler, { credential }) {
    const { headers } = yield* HttpServerRequest
    const refusal =
      check(Redacted.value(credential)) ??
      (Number(headers["content-length"]) > maxBodyBytes ? tooLarge(maxBodyBytes) : undefined)
    if (refusal !== undefined) return responseOf(refusal)
    const response = yield* handler
    return response.status === 415
      ? responseOf(reject("UNSUPPORTED_MEDIA_TYPE", 'Send JSON, with "Content-Type: application/json".'))
      : response
  })
})

/** Everything that answers a request, from the checks that all must pass to the headers that all answers carry. */
export const makeApp = Effect.fnUntraced(function* ({ maxBodyBytes, consoleFolder }: AppOptions) {
  const access = yield* Access
  const router = yield* HttpApiBuilder.layer(Api).pipe(
    Layer.provide([health, reading, acting, talking, chatting, operating]),
    Layer.provide([
      Layer.succeed(Authorization, guard(access.checkToken, maxBodyBytes)),
      Layer.succeed(ChatAuthorization, guard(access.checkChatToken, maxBodyBytes)),
      NodeHttpServer.layerHttpServices
    ]),
    HttpRouter.toHttpEffect,
    // The id of a child or of a step inside components is long.
    Effect.provideService(HttpRouter.RouterConfig, { maxParamLength: 4000 })
  )
  const api = router.pipe(
    Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.bytes(maxBodyBytes)),
    Effect.catchCause((cause) =>
      Cause.hasInterruptsOnly(cause) ? Effect.interrupt : Effect.map(explain(cause, maxBodyBytes), responseOf)
    )
  )

  const route = ({ method, url }: HttpServerRequest) => {
    const [path = ""] = url.split("?", 1)
    if (method === "OPTIONS") return Effect.succeed(preflight)
    if (isApi(path) || (method !== "GET" && method !== "HEAD")) return api
    return answered(access.countGuest() ?? serveConsole(consoleFolder, path))
  }

  return Effect.gen(function* () {
    const request = yield* HttpServerRequest
    const { host, origin } = request.headers
    const refusal = access.checkProvenance({ host, origin })
    const response = refusal === undefined ? yield* route(request) : responseOf(refusal)
    const shared = refusal === undefined &&
      origin !== undefined && { "access-control-allow-origin": origin, vary: "origin" }
    return HttpServerResponse.setHeaders(response, { ...inert, ...shared, ...response.headers })
  })
})
