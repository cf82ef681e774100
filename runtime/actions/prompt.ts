import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { Action, Provider } from "../../dsl/Graph.ts"
import type { AgentRequest } from "../../services/agents/Agent.ts"
import { AgentService } from "../../services/agents/AgentService.ts"
import { writingTools } from "../../services/tools/builtins.ts"
import { checkBudget, reportUsage } from "../driving/budget.ts"
import type { Performer } from "./Action.ts"
import type { Attempt } from "./Attempt.ts"
import { chooseAgent, retryAgents } from "./fallback.ts"
import { streamOutput } from "./output.ts"
import { listedBy, makeToolbox, offeredTools, type WhileAsking } from "./toolbox.ts"

/** Agents of the other types are coding programs, with tools of their own. */
const modelTypes = new Set(["api", "openai", "anthropic"])

const toolsOf = Effect.fnUntraced(function* ({ allowTools }: Action<"prompt">, agent: Provider, { run }: Attempt) {
  const { agentTypes } = yield* Effect.promise(() => import("../../services/agents/agentTypes.ts"))
  if ("type" in agent && agentTypes[agent.type]?.ownTools) return []
  return yield* offeredTools(run, listedBy(agent), allowTools)
})

/** Tells an agent that starts over what an earlier attempt may already have done. */
const warningOf = ({ run, address, stored, attempt }: Attempt, agent: Provider) => {
  const since = stored?.agent === agent.name ? (stored.since ?? attempt) : attempt
  const own = [...(stored?.calls?.values() ?? [])].filter(({ started }) => started.attempt < since)
  const made = [...(run.state.resets.get(address)?.calls ?? []), ...own].filter(({ started }) => started.unsafe)
  if (made.length === 0) return ""
  const lines = made.map(({ started, outcome }) => {
    const result = outcome === undefined ? "cut off" : outcome.status === "success" ? "succeeded" : "failed"
    return `- ${started.toolName} ${JSON.stringify(started.input).slice(0, 500)} (${result})`
  })
  return `An earlier attempt at this task already called these tools, whose effects may have happened. Check before calling them again.\n${lines.join("\n")}\n\n`
}

const ask = Effect.fnUntraced(function* (action: Action<"prompt">, agent: Provider, text: string, attempt: Attempt) {
  const { run, node } = attempt
  const { agents, settings } = run.session
  let holdsPermit = false
  const take = Effect.uninterruptibleMask((restore) =>
    Effect.map(restore(agents.take(1)), () => void (holdsPermit = true))
  )
  const give = Effect.suspend(() => (holdsPermit ? ((holdsPermit = false), agents.release(1)) : Effect.void))
  const whileAsking: WhileAsking = (asking) => give.pipe(Effect.andThen(asking), Effect.tap(take))
  yield* Effect.addFinalizer(() => give)
  yield* attempt.offTheClock(take)
  yield* checkBudget(attempt)

  const prompt = warningOf(attempt, agent) + text
  attempt.report({ type: "AgentAsked", agent: agent.name, prompt })
  const output = yield* streamOutput(attempt)
  const request: AgentRequest = {
    agent,
    prompt,
    output: node.output && { jsonSchema: node.output.jsonSchema(), check: node.output.store },
    cwd: attempt.cwd,
    allowTools: action.allowTools,
    toolbox: makeToolbox(attempt, settings.mock ? [] : yield* toolsOf(action, agent, attempt), whileAsking),
    checkpoints: [...(attempt.stored?.checkpoints ?? [])],
    onOutput: output.write,
    save: ({ checkpoint, usage }) =>
      Effect.suspend(() => {
        output.flush()
        attempt.onBeat?.()
        if (checkpoint !== undefined) attempt.report({ type: "CheckpointSaved", checkpoint })
        if (usage !== undefined) reportUsage(attempt, agent.name, usage)
        return Effect.andThen(run.commit, checkBudget(attempt))
      })
  }
  if (settings.mock === undefined) return yield* (yield* AgentService).ask(request)

  // A step's answers are used up across the passes of a loop and the items of an each.
  const { askMock } = yield* Effect.promise(() => import("../../services/agents/mock.ts"))
  const answers = Object.hasOwn(settings.mock, node.id) ? settings.mock[node.id] : undefined
  const used = run.state.checkpointCounts.get(node.id) ?? 0
  return yield* askMock(request, answers ?? [], used)
}, Effect.scoped)

export const prompt: Performer<"prompt"> = {
  prepare: (action, attempt) => {
    const text = String(action.prompt(attempt))
    const agent = chooseAgent(action, attempt.stored?.failures) ?? action.agents[0]
    const described = action.agents.map((it) =>
      "type" in it ? [it.type, it.options] : [it.name, attempt.run.state.source]
    )
    return { recipe: () => [text, described, action.allowTools], run: ask(action, agent, text, attempt) }
  },

  writes: ({ agents, allowTools }, { mock }) =>
    mock === undefined &&
    agents.some((agent) =>
      "type" in agent && modelTypes.has(agent.type)
        ? (listedBy(agent) ?? allowTools ?? []).some((name) => writingTools.has(name))
        : "type" in agent
    ),

  retry: retryAgents,

  preflight: Effect.fnUntraced(function* ({ agents }, _, settings) {
    if (settings.mock !== undefined) return
    const service = yield* AgentService
    const results = yield* Effect.forEach(agents, (agent) => Effect.result(service.preflight(agent)))
    const problems = results.filter(Result.isFailure).map(({ failure }) => failure.message)
    if (problems.length === agents.length) return yield* Effect.fail(problems.join("\n"))
    for (const problem of problems) yield* Effect.logWarning(`${problem} The step will use its other agents.`)
  })
}
