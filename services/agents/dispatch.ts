import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { AgentError, type AgentRequest, type AgentSpec } from "./Agent.ts"
import { agentTypes } from "./agentTypes.ts"
import { lastSession } from "./cli/sessions.ts"
import { answer } from "./Conversation.ts"
import { misconfigured } from "./failures.ts"
import { importedAgent } from "./imported/importedAgent.ts"
import { Priced, withCost } from "./Price.ts"
import { redactedStream, redactor } from "./redactor.ts"

const bind = Effect.fnUntraced(function* (agent: AgentSpec) {
  if ("instance" in agent)
    return { preflight: Effect.void, open: yield* importedAgent(agent.instance), locate: undefined }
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
    open: (request: AgentRequest) => adapter.open({ ...agent, options }, request),
    locate: adapter.locate?.({ ...agent, options })
  }
})

const priceOf = (agent: AgentSpec) =>
  Schema.decodeUnknownEffect(Priced)("instance" in agent ? agent.instance : agent.options).pipe(
    Effect.mapBoth({
      onSuccess: ({ price }) => price,
      onFailure: (error) => misconfigured(`Its price is not valid. ${error.message}`)
    })
  )

/** The request as an adapter gets it: what it shows holds no key, and what it spends is priced. */
const guarded = Effect.fnUntraced(function* (request: AgentRequest): Effect.fn.Return<AgentRequest, AgentError> {
  const price = yield* priceOf(request.agent)
  const stdout = redactedStream(request.agent, (text) => request.onOutput(text, "stdout"))
  const stderr = redactedStream(request.agent, (text) => request.onOutput(text, "stderr"))
  return {
    ...request,
    onOutput: (text, stream) => (stream === "stdout" ? stdout : stderr).write(text),
    save: ({ checkpoint, usage }) =>
      Effect.suspend(() => {
        // Saves fall between messages, and no key runs on from one message into the next.
        stdout.flush()
        stderr.flush()
        return request.save({ checkpoint, usage: usage && price ? withCost(usage, price) : usage })
      })
  }
})

// A program may quote a key from its own files, which the redactor has never seen.
const keyShape = /\b(?:sk-|AIza)[\w-]{20,}/g

/** Every failure leaves through here, so each names its agent and none holds a key. */
const signed = (agent: AgentSpec) =>
  Effect.mapError(({ code, message, retryAfterMs }: AgentError) => {
    const text = redactor(agent)(`Agent "${agent.name}": ${message}`).replace(keyShape, "[redacted]").slice(0, 4000)
    return new AgentError({ code, message: text, ...(retryAfterMs !== undefined && { retryAfterMs }) })
  })

export const preflight = (agent: AgentSpec) =>
  Effect.flatMap(bind(agent), (bound) => bound.preflight).pipe(Effect.tap(priceOf(agent)), signed(agent))

export const reopen = Effect.fnUntraced(
  function* (agent: AgentSpec, checkpoints: AgentRequest["checkpoints"]) {
    const { locate } = yield* bind(agent)
    const { id: session, args, cwd } = lastSession(checkpoints) ?? {}
    if (!("type" in agent) || !locate || !session || !args || !cwd)
      return yield* misconfigured("It has no conversation that can be opened at a terminal.")
    return { engine: agent.type, session, args, cwd, ...(yield* locate) }
  },
  (reopening, agent) => signed(agent)(reopening)
)

export const ask = Effect.fn("AgentService.ask")(
  function* (request: AgentRequest) {
    const { open } = yield* bind(request.agent)
    const say = yield* open(yield* guarded(request))
    return yield* answer(request, say)
  },
  (attempt, request) => signed(request.agent)(attempt)
)
