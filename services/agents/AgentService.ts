import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schema from "effect/Schema"
import type { AgentError, AgentRequest, AgentSpec, Reopening } from "./Agent.ts"

// Every run builds this service, and most never ask an agent.
const dispatch = Effect.promise(() => import("./dispatch.ts"))

export class AgentService extends Context.Service<
  AgentService,
  {
    /** One attempt: asks, takes the output from the reply, and asks for a bounded number of repairs. */
    ask(request: AgentRequest): Effect.Effect<Schema.Json, AgentError>
    /** Names a missing program, provider package or key. It calls no model. */
    preflight(agent: AgentSpec): Effect.Effect<void, AgentError>
    /** How a person can go on with the conversation that these checkpoints are of. */
    reopen(agent: AgentSpec, checkpoints: AgentRequest["checkpoints"]): Effect.Effect<Reopening, AgentError>
  }
>()("effectoon/agents/AgentService") {
  static readonly layer = Layer.succeed(AgentService, {
    ask: (request) => Effect.flatMap(dispatch, ({ ask }) => ask(request)),
    preflight: (agent) => Effect.flatMap(dispatch, ({ preflight }) => preflight(agent)),
    reopen: (...args) => Effect.flatMap(dispatch, ({ reopen }) => reopen(...args))
  })
}
