import { type Action, type Provider, retryPolicy } from "../../dsl/Graph.ts"
import { isPassing } from "../journal/NodeState.ts"
import type { Performer } from "./Action.ts"

type Failures = ReadonlyArray<{ readonly error: { readonly code: string }; readonly agent: string | undefined }>

/** Trying the same agent again cannot help with these. */
const hopeless = new Set(["AGENT_AUTH", "AGENT_PROGRAM_MISSING", "AGENT_CONFIG_INVALID"])

/** Attempt n has the nth agent, then the last, passing over any that is hopeless. */
export const chooseAgent = ({ agents }: Action<"prompt">, failures: Failures = []): Provider | undefined => {
  const isUsable = ({ name }: Provider) =>
    !failures.some(({ agent, error }) => agent === name && hopeless.has(error.code))
  return agents.slice(failures.length).find(isUsable) ?? agents.findLast(isUsable)
}

/** Without a `retry` of its own, a step tries each of its agents once, and sits out rate limits and outages. */
export const retryAgents: NonNullable<Performer<"prompt">["retry"]> = (action, { node, stored }, error, planned) => {
  const next = chooseAgent(action, [...(stored?.failures ?? []), { error, agent: stored?.agent }])
  if (next === undefined) return undefined
  const isSame = next.name === stored?.agent
  const count = action.agents.length
  const patient = retryPolicy({ maxAttempts: count + 4, backoff: "exponential", maxDelayMs: 60_000 })
  const delay = planned(node.retry ?? (isSame && isPassing(error.code) ? patient : retryPolicy({ maxAttempts: count })))
  if (delay === undefined || !isSame) return delay
  return Math.max(delay, error.retryAfterMs ?? (isPassing(error.code) && delay === 0 ? 1000 : 0))
}
