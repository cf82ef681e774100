import * as Result from "effect/Result"
import type { Graph } from "../../dsl/Graph.ts"
import { fansOf } from "../../dsl/link/dependents.ts"
import { numbersOf } from "../journal/address.ts"
import type { RunState } from "../journal/RunState.ts"

/** Why this is no longer the run's workflow at all, if it is not. No retry mends that. */
export const mismatch = (graph: Graph, state: RunState): string | undefined => {
  const { workflow, input } = state.created
  if (graph.name !== workflow) return `the run is of "${workflow}", but this workflow is "${graph.name}"`
  const checkedInput = graph.input?.store(input)
  return checkedInput && Result.isFailure(checkedInput)
    ? `the run's input no longer fits: ${checkedInput.failure}`
    : undefined
}

/** Why a run cannot go on under this version of its workflow, if it cannot. */
export const incompatibility = (graph: Graph, state: RunState): string | undefined => {
  const why = mismatch(graph, state)
  if (why !== undefined) return why

  const around = fansOf(graph)
  for (const { nodeId, position, status, output } of state.nodes.values()) {
    const node = graph.nodes.get(nodeId)
    if (node === undefined || status !== "finished") continue
    if (around.get(nodeId)?.length !== numbersOf(position).length) {
      return `"${nodeId}" has finished, and would run again now that it has moved into or out of a loop`
    }
    const checked = "output" in node ? node.output?.store(output) : undefined
    if (checked && Result.isFailure(checked))
      return `the stored result of "${nodeId}" no longer fits its schema: ${checked.failure}`
  }
  return undefined
}
