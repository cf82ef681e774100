import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type { Usage } from "../../services/agents/Agent.ts"
import type { Step, Visit } from "./Frame.ts"
import type { Run } from "./Run.ts"
import type { Stop } from "./Stop.ts"

const timeSpent = ({ state, session }: Run) =>
  state.activeMs + (state.status === "running" ? session.backend.timer.now() - state.updatedAtMs : 0)

/** Ends a run that is past its budget, and says whether it did. */
const enforce = (run: Run, at?: Visit): boolean => {
  const { budget = {} } = run.graph
  const { inputTokens, outputTokens, costUsd } = run.state.usage
  const spent = [
    ["tokens", budget.tokens, inputTokens + outputTokens, "tokens"],
    ["cost", budget.cost, costUsd, "US dollars"],
    ["time", budget.timeMs, timeSpent(run), "ms"]
  ] as const
  const [budgetType, limit, actual, unit] = spent.find(([, most = Infinity, used]) => used > most) ?? []
  if (budgetType === undefined || limit === undefined) return false
  const { halt } = run
  run.halt = undefined
  if (halt === undefined) return true
  run.journal.emit({ type: "BudgetExceeded", nodeId: at?.node.id, iteration: at?.iteration, budgetType, limit, actual })
  const message = `The run used ${Number(actual.toFixed(4))} ${unit}, over its budget of ${limit}. Raise "budget" and resume it.`
  halt({ _tag: "Failed", error: { code: "BUDGET_EXCEEDED", message, nodeId: at?.node.id ?? null } })
  return true
}

/** Ends the run, or one above it, that is past its budget, and says whether there is one. */
export const enforceBudgets = (at: Visit): boolean => at.run.lineage().some((run) => enforce(run, at))

/** Does not return if the run, or one above it, is past its budget: that run is being ended. */
export const checkBudget = (at: Visit): Effect.Effect<void> =>
  Effect.suspend(() => (enforceBudgets(at) ? Effect.never : Effect.void))

/** What a child spends counts for its parents too. */
export const reportUsage = (at: Visit, agent: string, usage: Usage): void => {
  at.emit({ type: "TokenUsageReported", attempt: at.attempt, agent, ...usage })
  for (const { parent } of at.run.lineage()) {
    if (parent === undefined) continue
    const { run, nodeId, iteration, position } = parent
    const place = { nodeId, iteration, position: position || undefined, attempt: 1 }
    run.journal.emit({ type: "TokenUsageReported", ...place, agent, ...usage, childRunId: at.runId })
  }
}

export const withinBudget = (run: Run, work: Step): Step => {
  const { budget } = run.graph
  if (budget === undefined) return work
  const halted = Deferred.makeUnsafe<never, Stop>()
  run.halt = (stop) => void Deferred.doneUnsafe(halted, Effect.fail(stop))
  const watchTime = Effect.gen(function* () {
    const { timeMs } = budget
    if (timeMs !== undefined) while (!enforce(run)) yield* Effect.sleep(Math.max(10, timeMs - timeSpent(run) + 1))
    return yield* Effect.never
  })
  return Effect.raceAllFirst([Deferred.await(halted), watchTime, work])
}
