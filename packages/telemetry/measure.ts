import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import { keyOf } from "../../runtime/journal/address.ts"
import type { Listener } from "../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { callKey } from "../../runtime/journal/NodeState.ts"
import type { RunState } from "../../runtime/journal/RunState.ts"

/** Names come from users and models, so a label takes this many values, and further ones count as `other`. */
const mostValues = 100

const counter = (name: string, description: string) =>
  Metric.counter(`effectoon_${name}_total`, { description, incremental: true })
const seconds = (name: string, description: string) =>
  Metric.histogram(`effectoon_${name}_seconds`, {
    description,
    boundaries: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300, 1800, 7200, 86_400]
  })

const metrics = {
  runs: counter("runs", "Runs started"),
  resumed: counter("runs_resumed", "Times that a run was taken up again"),
  recovered: counter("runs_recovered", "Times that a run was taken over from a dead owner"),
  ended: counter("runs_ended", "Runs ended, by status"),
  nodesStarted: counter("nodes_started", "Attempts of steps started"),
  nodesFinished: counter("nodes_finished", "Nodes finished"),
  nodesFailed: counter("nodes_failed", "Attempts and nodes failed"),
  retries: counter("node_retries", "Attempts that followed a failed one"),
  cacheHits: counter("cache_hits", "Steps answered from the cache"),
  approvals: counter("approvals", "Approvals requested and decided, by event"),
  budgets: counter("budgets_exceeded", "Runs stopped by their budget"),
  toolCalls: counter("tool_calls", "Tool calls ended, by tool and status"),
  modelCalls: counter("model_calls", "Model calls that reported their usage"),
  tokens: counter("tokens", "Tokens used, by model and direction"),
  cost: counter("cost_usd", "US dollars spent on models whose price is known"),
  runDuration: seconds("run_duration", "From a run's creation to its end, waits included"),
  nodeDuration: seconds("node_duration", "From a node's start to its result, retries and waits included"),
  toolDuration: seconds("tool_duration", "How long tool calls took")
}

const endings = {
  RunFinished: "finished",
  RunFailed: "failed",
  RunCancelled: "cancelled",
  RunContinuedAsNew: "continued"
}
const approvals = {
  ApprovalRequested: "requested",
  ApprovalGranted: "granted",
  ApprovalAutoApproved: "auto",
  ApprovalDenied: "denied"
}

type Add = (metric: keyof typeof metrics, labels: Record<string, string>, amount?: number) => void

const count = (event: RunEvent, state: RunState, add: Add): void => {
  const { workflow } = state.created
  const since = (startMs = event.timestampMs) => Math.max(0, event.timestampMs - startMs) / 1000
  switch (event.type) {
    case "RunStarted":
      return add("runs", { workflow })
    case "RunResumed":
      return add("resumed", { workflow })
    case "RunAutoResumed":
      return add("recovered", { workflow })
    case "RunFinished":
    case "RunFailed":
    case "RunCancelled":
    case "RunContinuedAsNew":
      add("ended", { workflow, status: endings[event.type] })
      return add("runDuration", { workflow }, since(state.created.timestampMs))
    case "NodeStarted":
      return add("nodesStarted", { workflow })
    case "NodeFinished":
      if (event.cached) add("cacheHits", { workflow })
      add("nodesFinished", { workflow })
      return add("nodeDuration", { workflow }, since(state.nodes.get(keyOf(event))?.startedAtMs))
    case "NodeFailed":
      return add("nodesFailed", { workflow })
    case "NodeRetrying":
      return add("retries", { workflow })
    case "ApprovalRequested":
    case "ApprovalGranted":
    case "ApprovalAutoApproved":
    case "ApprovalDenied":
      return add("approvals", { workflow, event: approvals[event.type] })
    case "BudgetExceeded":
      return add("budgets", { workflow, budget: event.budgetType })
    case "ToolCallFinished": {
      const node = state.nodes.get(keyOf(event))
      const call = node?.calls?.get(callKey(node, event.callId))
      add("toolCalls", { tool: event.toolName, status: event.status })
      return add("toolDuration", { tool: event.toolName }, since(call?.started.timestampMs))
    }
    case "TokenUsageReported": {
      const { model, childRunId, inputTokens, outputTokens, costUsd } = event
      if (childRunId !== undefined) return
      add("modelCalls", { model })
      add("tokens", { model, direction: "input" }, inputTokens)
      add("tokens", { model, direction: "output" }, outputTokens)
      return costUsd === undefined ? undefined : add("cost", { model }, costUsd)
    }
    default:
  }
}

/** Turns events into the metrics of a context's registry. */
export const measure = (context: Context.Context<never>): Listener => {
  const values = new Map<string, Set<string>>()
  const bounded = (label: string, given: string) => {
    const seen = values.get(label) ?? new Set()
    const value = given.slice(0, 100)
    if (seen.size < mostValues) values.set(label, seen.add(value))
    return seen.has(value) ? value : "other"
  }
  const series = new Map<string, Metric.Metric<number, unknown>>()
  const add: Add = (name, given, amount = 1) => {
    const labels = Object.entries(given).map(([label, value]): [string, string] => [label, bounded(label, value)])
    const key = JSON.stringify([name, labels])
    const metric = series.get(key) ?? Metric.withAttributes<number, unknown>(metrics[name], labels)
    series.set(key, metric)
    metric.updateUnsafe(amount, context)
  }
  return (events, _, state) => {
    // A fork begins with copies of what its parent did.
    if (events.at(-1)?.type !== "RunForked") for (const event of events) count(event, state, add)
  }
}
