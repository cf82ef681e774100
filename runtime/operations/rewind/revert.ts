import * as Effect from "effect/Effect"
import { descendants, type Graph } from "../../../dsl/Graph.ts"
import { numbersOf } from "../../journal/address.ts"
import type { NodeState } from "../../journal/NodeState.ts"
import type { RunState } from "../../journal/RunState.ts"
import type { Reverted, RevertRequest } from "../../protocol.ts"
import { refuse } from "../../RunError.ts"
import { earliestSnapshots, noSnapshot, restoreAll, saveAll, type Snapshot } from "./files.ts"
import { locate, placeOf, reset, staleKeys } from "./stale.ts"

/** Tells the innermost worktree that a node is, or is in. */
const worktreesOf = (graph: Graph, state: RunState) => {
  const opened = state.nodes
    .values()
    .flatMap(({ nodeId, position, worktree }) => {
      const node = graph.nodes.get(nodeId)
      if (worktree === undefined || node === undefined) return []
      return [{ root: worktree.root, at: numbersOf(position), ids: new Set(descendants([node]).map(({ id }) => id)) }]
    })
    .toArray()
  return ({ nodeId, position }: NodeState) =>
    opened.findLast(({ at, ids }) => ids.has(nodeId) && at.every((n, i) => n === numbersOf(position)[i]))?.root
}

/**
 * What is undone: all that happened since `from`, but for unrelated work in other worktrees. A step that was under way
 * then has left half of its changes in the snapshot, so the moment moves back to before that step.
 */
const plan = (graph: Graph, state: RunState, target: NodeState, from: Snapshot | undefined) => {
  const worktreeOf = worktreesOf(graph, state)
  const dependents = new Map(staleKeys(graph, state, target))
  const affected = [...state.nodes].filter(
    ([key, node]) => dependents.has(key) || [undefined, worktreeOf(target)].includes(worktreeOf(node))
  )
  for (let moment = from?.seq ?? target.seq; ;) {
    const stale = new Map(affected.filter(([key, node]) => dependents.has(key) || node.lastSeq >= moment))
    const own = (node: NodeState) => (from && node.seq === target.seq ? [from] : (node.snapshots ?? []))
    const snapshots = earliestSnapshots([...stale.values()].flatMap(own))
    const earliest = snapshots.reduce((least, { seq }) => Math.min(least, seq), moment)
    if (earliest === moment) return { stale, snapshots }
    moment = earliest
  }
}

/** Takes the files and the run back to just before an attempt, and leaves the run stopped there. */
export const revert = Effect.fnUntraced(function* (id: string, request: RevertRequest, given?: Graph) {
  const { runId, state, graph, target, claim } = yield* locate(id, request, given)
  const { attempt = 1 } = request
  const from = target.snapshots?.find((it) => it.attempt === attempt)
  if (from === undefined && attempt > 1)
    return yield* refuse(
      "INVALID_INPUT",
      `No files were saved for attempt ${attempt} of "${target.nodeId}", which has had ${target.attempt}.`
    )
  if (plan(graph, state, target, from).snapshots.length === 0) return yield* noSnapshot(target.nodeId)

  const journal = yield* claim
  const { stale, snapshots } = plan(graph, state, target, from)
  const place = { ...placeOf(target), attempt }
  const restoreFiles = Effect.gen(function* () {
    const restores = yield* saveAll(state, snapshots)
    journal.emit({ type: "RevertStarted", ...place, restores })
    yield* journal.flush
    return yield* restoreAll(state, restores)
  })
  const restored = yield* Effect.tapError(restoreFiles, ({ message }) =>
    Effect.ignore(journal.close({ type: "RevertFinished", ...place, success: false, error: message }))
  )
  const resetNodes = yield* reset(journal, target, stale)
  yield* journal.close({ type: "RevertFinished", ...place, success: true })
  return { runId, resetNodes, restored } satisfies Reverted
}, Effect.scoped)
