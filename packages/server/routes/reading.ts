import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { Api } from "../Api.ts"
import { answered } from "../failures.ts"
import { serveBlob } from "./blob.ts"
import { serveEvents } from "./events.ts"

export const reading = HttpApiBuilder.group(
  Api,
  "reading",
  Effect.fnUntraced(function* (handlers) {
    const catalog = yield* Catalog
    const runs = yield* Runs
    return handlers.handleAll({
      workflows: () => Effect.map(catalog.list, (workflows) => ({ workflows })),
      list: ({ query }) => answered(runs.list(query)),
      detail: ({ params, query }) => answered(runs.detail(params.id, query.at)),
      outline: ({ params }) => answered(runs.outline(params.id)),
      why: ({ params }) => answered(runs.why(params.id)),
      node: ({ params: { id, nodeId }, query: { iteration, at } }) =>
        answered(runs.inspect(id, { nodeId, iteration }, at)),
      // A browser that reconnects repeats its query, so the header is the newer of the two.
      events: ({ params, query, headers }) =>
        answered(serveEvents(params.id, { ...query, afterSeq: headers["last-event-id"] ?? query.afterSeq })),
      blob: ({ params, headers }) => answered(serveBlob(params.blob, headers.range))
    })
  })
)
