import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { Node } from "../../dsl/Graph.ts"
import { scorerKey } from "../../dsl/Scorer.ts"
import { AgentService } from "../../services/agents/AgentService.ts"

/** The scorers of these steps that ask an agent, each with the key that it goes by. */
export const judgesOf = (steps: ReadonlyArray<Node<"step">>) =>
  steps.flatMap(({ id, scorers = [] }) =>
    scorers.flatMap((scorer) => ("judge" in scorer ? [{ key: scorerKey(id, scorer.id), agent: scorer.agent }] : []))
  )

/** Says which judges lack a program or a key. */
export const unreadyJudges = Effect.fnUntraced(function* (steps: ReadonlyArray<Node<"step">>) {
  const agents = yield* AgentService
  const problems: Array<string> = []
  for (const { key, agent } of judgesOf(steps)) {
    const ready = yield* Effect.result(agents.preflight(agent))
    if (Result.isFailure(ready)) problems.push(`The scorer "${key}" cannot judge. ${ready.failure.message}`)
  }
  return problems
})
