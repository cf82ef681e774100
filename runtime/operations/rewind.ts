import * as Effect from "effect/Effect"
import { descendants, type Graph, listsOf } from "../../dsl/Graph.ts"
import { dependentsOf, fansOf } from "../../dsl/link/dependents.ts"
import { abandon } from "../driving/abandon.ts"
import { iterationOf, keyOf, numbersOf } from "../journal/address.ts"
import { Backend } from "../journal/Backend.ts"
import type { Body, RunEvent } from "../journal/Event.ts"
import type { NodeState } from "../journal/NodeState.ts"
import { claimJournal, createJournal } from "../journal/open.ts"
import { readEvents, readState } from "../journal/read.ts"
import type { RunState } from "../journal/RunState.ts"
import type { ForkRequest, NodeRequest } from "../protocol.ts"
import { refuse } from "../RunError.ts"
import { checkRunId, findHead, findNode, findRun, newRunId, refuseChild } from "./find.ts"
import { graphOf } from "./graphOf.ts"
import { checkInput } from "./start.ts"

// History is never rewritten: a retry is one more event, and a fork is another run.

/** Where a node began. One that holds others and decided nothing began with its first child. */
const startOf = (graph: Graph, state: RunState, request: NodeRequest) => {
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
const staleKeys = (graph: Graph, state: RunState, target: NodeState) => {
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

/** Forgets a node's result and what depends on it, and leaves the run ready to be resumed. Gives the nodes' ids. */
export const retry = Effect.fnUntraced(function* (id: string, request: NodeRequest, given?: Graph) {
  const { timer } = yield* Backend
  const row = yield* findHead(id)
  yield* refuseChild(row, "Retry the node there that started it.")
  const state = yield* readState(row.runId)
  const graph = yield* graphOf(row, state, given)
  const target = yield* startOf(graph, state, request)
  const journal = yield* claimJournal(row, state)
  if (journal === undefined)
    return yield* refuse("RUN_OWNED", `Run ${row.runId} is being driven. Wait for it to stop, or cancel it first.`)

  const stale = new Map(staleKeys(graph, state, target))
  const resetNodes = [...new Set(stale.values().map(({ nodeId }) => nodeId))]
  const place = { nodeId: target.nodeId, position: target.position, iteration: iterationOf(target.position) }
  yield* abandon(journal, "retried", (address) => stale.has(address))
  journal.emit({ type: "RetryTaskStarted", ...place, resetDependents: true, resetNodes, keys: [...stale.keys()] })
  yield* journal.close({ type: "RetryTaskFinished", ...place, resetNodes, success: true }, timer.now())
  return { runId: row.runId, resetNodes }
}, Effect.scoped)

/** The events before `seq` that a fork keeps: decisions, and the whole story of each node that had ended by then. */
const eventsKept = Effect.fnUntraced(function* (runId: string, seq: number) {
  const then = yield* readState(runId, seq - 1)
  const kept: Array<RunEvent> = []
  yield* readEvents(runId, {}, (event) => {
    if (event.seq >= seq) return false
    if (!("nodeId" in event) || event.type === "BudgetExceeded" || /^(Retry|TokenUsage)/.test(event.type)) return true
    const node = then.nodes.get(keyOf(event))
    const isSettled =
      node?.status === "failed"
        ? node.failure?.outcome === "continue"
        : /entered|finished|skipped/.test(node?.status ?? "")
    // What came before a retry is not part of the story that stands.
    if (
      node !== undefined &&
      isSettled &&
      event.seq >= node.seq &&
      (node.status !== "entered" || event.type !== "NodeFailed")
    )
      kept.push(event)
    return true
  })
  return kept
})

/** A new run that keeps everything before a node, ready to be resumed. The old run is not touched. */
export const fork = Effect.fnUntraced(function* (id: string, request: ForkRequest, given?: Graph) {
  const { timer } = yield* Backend
  const row = yield* findRun(id)
  const state = yield* readState(row.runId)
  const graph = yield* graphOf(row, state, given)
  const { seq } = yield* startOf(graph, state, request)
  const runId = request.runId === undefined ? newRunId() : yield* checkRunId(request.runId)
  const input = yield* checkInput(graph, request.input === undefined ? state.created.input : request.input)
  const kept = yield* eventsKept(row.runId, seq)

  const journal = yield* createJournal({
    runId,
    graph,
    input,
    settings: state.settings,
    continuation: state.created.continuation
  })
  for (const event of kept) journal.emit(event as Body)
  yield* journal.close({ type: "RunForked", parentRunId: row.runId, parentFrameNo: seq - 1 }, timer.now())
  return { runId }
}, Effect.scoped)
