import * as Effect from "effect/Effect"
import { descendants, type Graph, listsOf } from "../../../dsl/Graph.ts"
import { dependentsOf, fansOf } from "../../../dsl/link/dependents.ts"
import { abandon } from "../../driving/abandon.ts"
import { iterationOf, numbersOf } from "../../journal/address.ts"
import type { Journal } from "../../journal/Journal.ts"
import type { NodeState } from "../../journal/NodeState.ts"
import { claimJournal } from "../../journal/open.ts"
import { readState } from "../../journal/read.ts"
import type { RunState } from "../../journal/RunState.ts"
import type { NodeRequest } from "../../protocol.ts"
import { refuse } from "../../RunError.ts"
import { findHead, findNode, refuseChild } from "../find.ts"
import { graphOf } from "../graphOf.ts"

// History is never rewritten: a retry or a revert is one more event, and a fork is another run.

/** Where a node began. One that holds others and decided nothing began with its first child. */
export const startOf = (graph: Graph, state: RunState, request: NodeRequest) => {
  const node = graph.nodes.get(request.nodeId)
  const inner = new Set(descendants(node === undefined ? [] : listsOf(node).flat()).map(({ id }) => id))
  const depth = fansOf(graph).get(request.nodeId)?.length ?? 0
  const cut = ({ position }: NodeState) => numbersOf(position).slice(0, depth).join(".") || undefined
  const all = state.nodes
    .values()
    .filter(({ nodeId }) => nodeId === request.nodeId || inner.has(nodeId))
    .toArray()
  const last = all.at(-1)
  const first = all.find((it) => (cut(it) ?? "0") === (request.iteration ?? (last && cut(last)) ?? "0"))
  return first === undefined
    ? findNode(state, request)
    : Effect.succeed({ ...first, nodeId: request.nodeId, position: cut(first) })
}

/** The keys of a node's state, and of all that came after it and depends on it. Other items of an `each` do not. */
export const staleKeys = (graph: Graph, state: RunState, target: NodeState) => {
  const dependents = dependentsOf(graph, target.nodeId)
  const fans = fansOf(graph)
  const [targetFans = [], targetAt] = [fans.get(target.nodeId), numbersOf(target.position)]
  const isOtherItem = ({ nodeId, position }: NodeState) =>
    numbersOf(position).some(
      (n, i) => targetFans[i] !== undefined && targetFans[i] === fans.get(nodeId)?.[i] && n !== targetAt[i]
    )
  return [...state.nodes].filter(
    ([, node]) => node.seq >= target.seq && dependents.has(node.nodeId) && !isOtherItem(node)
  )
}

export const placeOf = ({ nodeId, position }: NodeState) => ({ nodeId, position, iteration: iterationOf(position) })

/** A run that is to go back to a node. Nothing is changed until `claim`. */
export const locate = Effect.fnUntraced(function* (id: string, request: NodeRequest, given: Graph | undefined) {
  const row = yield* findHead(id)
  yield* refuseChild(row, "Name the node there that started it.")
  const state = yield* readState(row.runId)
  const graph = yield* graphOf(row, state, given)
  const claim = Effect.filterOrFail(
    claimJournal(row, state),
    (journal) => journal !== undefined,
    () => refuse("RUN_OWNED", `Run ${row.runId} is being driven. Wait for it to stop, or cancel it first.`)
  )
  return { runId: row.runId, state, graph, target: yield* startOf(graph, state, request), claim }
})

/** Forgets the state under these keys, and gives the ids of its nodes. */
export const reset = Effect.fnUntraced(function* (
  journal: Journal,
  target: NodeState,
  stale: ReadonlyMap<string, NodeState>
) {
  const resetNodes = [...new Set(stale.values().map(({ nodeId }) => nodeId))]
  yield* abandon(journal, "retried", (address) => stale.has(address))
  journal.emit({
    type: "RetryTaskStarted",
    ...placeOf(target),
    resetDependents: true,
    resetNodes,
    keys: [...stale.keys()]
  })
  return resetNodes
})
