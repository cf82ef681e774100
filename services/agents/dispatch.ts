import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { AgentError, type AgentRequest, type AgentSpec } from "./Agent.ts"
import { agentTypes } from "./agentTypes.ts"
import { answer } from "./Conversation.ts"
import { misconfigured } from "./failures.ts"
import { importedAgent } from "./imported/importedAgent.ts"
import { redactor } from "./redactor.ts"

const bind = Effect.fnUntraced(function* (agent: AgentSpec) {
  if ("instance" in agent) return { preflight: Effect.void, open: yield* importedAgent(agent.instance) }
  const type = agentTypes[agent.type]
  if (type === undefined) {
    return yield* misconfigured(`There is no type "${agent.type}". Use one of ${Object.keys(agentTypes).join(", ")}.`)
  }
  const { type: _, ...given } = agent.options
  const options = yield* Schema.decodeUnknownEffect(type.options)(given, { onExcessProperty: "error" }).pipe(
    Effect.mapError((error) => misconfigured(`Its options are not valid. ${error.message}`))
  )
  const adapter = yield* Effect.promise(type.load)
  return {
    preflight: Effect.suspend(() => adapter.preflight({ ...agent, options })),
    open: (request: AgentRequest) => adapter.open({ ...agent, options }, request)
  }
})

/** Every failure leaves through here, so each names its agent and none holds a key. */
const signed = (agent: AgentSpec) =>
  Effect.mapError(({ code, message, retryAfterMs }: AgentError) => {
    const text = redactor(agent)(`Agent "${agent.name}": ${message}`).slice(0, 4000)
    return new AgentError({ code, message: text, ...(retryAfterMs !== undefined && { retryAfterMs }) })
  })

export const preflight = (agent: AgentSpec) =>
  Effect.flatMap(bind(agent), (bound) => bound.preflight).pipe(signed(agent))

export const ask = Effect.fn("AgentService.ask")(
  function* (request: AgentRequest) {
    const redact = redactor(request.agent)
    const { open } = yield* bind(request.agent)
    const say = yield* open({
      ...request,
      onOutput: (text, stream) => request.onOutput(redact(text), stream)
    })
    return yield* answer(request, say)
  },
  (attempt, request) => signed(request.agent)(attempt)
)
