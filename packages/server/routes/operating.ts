import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import * as OpenApi from "effect/http-api/OpenApi"
import { Api } from "../Api.ts"

export const health = HttpApiBuilder.group(Api, "health", (handlers) =>
  handlers.handle("check", () => Effect.succeed({ status: "ok" as const }))
)

export const operating = HttpApiBuilder.group(Api, "operating", (handlers) =>
  handlers.handleAll({ openapi: () => Effect.sync(() => OpenApi.fromApi(Api)) })
)
