import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import { findRun } from "../../../runtime/operations/find.ts"
import { Api } from "../Api.ts"
import { allConversations } from "../conversations.ts"
import { answered, reject } from "../failures.ts"
import { RealtimeTokens } from "../sockets/RealtimeTokens.ts"

const needsUpgrade = () => answered(reject("UPGRADE_REQUIRED", "This is a WebSocket. Open it with a ws:// URL."))

export const talking = HttpApiBuilder.group(
  Api,
  "talking",
  Effect.fnUntraced(function* (handlers) {
    const tokens = yield* RealtimeTokens
    return handlers.handleAll({
      conversations: () => answered(Effect.map(allConversations, (conversations) => ({ conversations }))),
      token: ({ payload }) =>
        answered(Effect.map(findRun(payload.runId), ({ runId }) => tokens.issue({ ...payload, runId }))),
      realtime: needsUpgrade
    })
  })
)
