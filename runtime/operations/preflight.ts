import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { suggest } from "../../dsl/Diagnostic.ts"
import { family, type Graph, type Node } from "../../dsl/Graph.ts"
import { SandboxRuntime } from "../../services/workspace/SandboxRuntime.ts"
import { actionOf } from "../actions.ts"
import type { Settings } from "../journal/Event.ts"
import type { RunState } from "../journal/RunState.ts"
import { refuse } from "../RunError.ts"

/** Set where runs are only stored, for workers to drive: the programs and keys that count are theirs. */
export const DrivenElsewhere = Context.Reference("effectoon/DrivenElsewhere", { defaultValue: () => false })

const found = new WeakMap<Graph, ReadonlyArray<Node<"step">>>()

/** The steps that need something from outside, such as a program or a key. */
const needyIn = (graph: Graph) => {
  const steps =
    found.get(graph) ??
    [...family(graph)].flatMap(({ nodes }) =>
      nodes
        .values()
        .filter(
          (node): node is Node<"step"> =>
            node.kind === "step" && (actionOf(node.action).preflight ?? node.scorers) !== undefined
        )
        .toArray()
    )
  found.set(graph, steps)
  return steps
}

const asksAnAgent = ({ action }: Node<"step">) =>
  action.kind === "prompt" || (action.kind === "converse" && action.cascade !== undefined)

const judging = Effect.promise(() => import("../scoring/judges.ts"))
const hasScorers = ({ scorers }: Node<"step">) => scorers !== undefined

/** Refuses answers that no step or judge would ask for. */
export const checkMock = Effect.fnUntraced(function* (graph: Graph, mock: Settings["mock"]) {
  if (mock === undefined) return
  const steps = needyIn(graph)
  const judges = steps.some(hasScorers) ? (yield* judging).judgesOf(steps) : []
  const ids = [...steps.filter(asksAnAgent).map(({ id }) => id), ...judges.map(({ key }) => key)]
  const stray = Object.keys(mock).find((id) => !ids.includes(id))
  if (stray !== undefined)
    return yield* refuse(
      "INVALID_INPUT",
      `The mock has answers for "${stray}", but no such step asks an agent.${suggest(stray, ids)}`
    )
})

const sandboxing = new WeakMap<Graph, boolean>()

const hasSandbox = (graph: Graph) => {
  if (!sandboxing.has(graph))
    sandboxing.set(
      graph,
      [...family(graph)].some(({ nodes }) => nodes.values().some(({ kind }) => kind === "sandbox"))
    )
  return sandboxing.get(graph)
}

/** These report a cost of their own. */
const selfPriced = new Set(["claude-code", "pi"])

const unpriced = (steps: ReadonlyArray<Node<"step">>) =>
  new Set(
    steps
      .flatMap(({ action }) => (action.kind === "prompt" ? action.agents : []))
      .filter((agent) => "type" in agent && !selfPriced.has(agent.type) && agent.options["price"] === undefined)
      .map(({ name }) => name)
  )

/** Says all that is missing before anything runs. Steps that have finished need nothing. */
export const preflight = Effect.fnUntraced(function* (graph: Graph, settings: Settings, state?: RunState) {
  const steps = needyIn(graph)
  if (state === undefined && settings.mock !== undefined) yield* checkMock(graph, settings.mock)

  if (yield* DrivenElsewhere) return
  const problems = new Set<string>()
  for (const step of steps) {
    if (state?.nodes.get(step.id)?.status === "finished") continue
    const check = actionOf(step.action).preflight?.(step.action, step, settings, graph) ?? Effect.void
    yield* Effect.catch(check, (problem) => Effect.sync(() => problems.add(problem)))
  }
  if (hasSandbox(graph))
    yield* Effect.catch((yield* SandboxRuntime).preflight, ({ message }) => Effect.sync(() => problems.add(message)))
  if (graph.budget?.cost !== undefined && settings.mock === undefined)
    for (const name of unpriced(steps))
      yield* Effect.logWarning(`The agent "${name}" has no "price", so the budget's "cost" does not count it.`)
  if (problems.size > 0) return yield* refuse("NOT_READY", [...problems].join("\n"))
  // A judge that cannot be asked costs a score, and never the run.
  if (settings.mock === undefined && steps.some(hasScorers))
    for (const problem of yield* (yield* judging).unreadyJudges(steps)) yield* Effect.logWarning(problem)
})
