import * as Effect from "effect/Effect"
import type { Adapter, DeclaredAgent } from "../AgentType.ts"
import { fromThrown } from "../failures.ts"
import type { ApiOptions } from "./ApiOptions.ts"
import { resolveModel } from "./providers.ts"

const modelOf = ({ folder, options, type }: DeclaredAgent<ApiOptions>, send?: typeof fetch) =>
  resolveModel({ provider: type, ...options, folder, fetch: send })

export const apiAdapter: Adapter<ApiOptions> = {
  // Only a provider knows its own key's variable, and it looks when it builds a request. So let it build one that
  // cannot be sent.
  preflight: Effect.fnUntraced(function* (agent) {
    const model = yield* modelOf(agent, () => Promise.reject(new Error("Not sent")))
    const call = { prompt: [{ role: "user" as const, content: [{ type: "text" as const, text: "." }] }] }
    yield* Effect.tryPromise({
      try: async () => void (await model.doGenerate({ ...call, abortSignal: AbortSignal.abort() })),
      catch: fromThrown
    }).pipe(
      Effect.catchIf(
        ({ code }) => code !== "AGENT_AUTH" && code !== "AGENT_CONFIG_INVALID",
        () => Effect.void
      )
    )
  }),

  open: Effect.fnUntraced(function* (agent, request) {
    const model = yield* modelOf(agent)
    const { toolLoop } = yield* Effect.promise(() => import("./toolLoop.ts"))
    return toolLoop(model, agent.options, request)
  })
}
