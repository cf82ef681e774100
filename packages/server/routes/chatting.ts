import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import { Api } from "../Api.ts"
import { complete } from "../chat/completions.ts"
import { answered } from "../failures.ts"

export const chatting = HttpApiBuilder.group(
  Api,
  "chatting",
  Effect.fnUntraced(function* (handlers) {
    const catalog = yield* Catalog
    return handlers.handleAll({
      models: () =>
        Effect.map(catalog.graphs, (graphs) => ({
          object: "list" as const,
          data: graphs.map(({ name }) => ({ id: name, object: "model" as const, created: 0, owned_by: "effectoon" }))
        })),
      complete: ({ payload, query }) => answered(complete(payload, query.custom_session_id)),
      completeUnderV1: ({ payload, query }) => answered(complete(payload, query.custom_session_id)),
      completeWith: ({ params, payload, query }) =>
        answered(complete({ ...payload, model: params.id }, query.custom_session_id))
    })
  })
)
