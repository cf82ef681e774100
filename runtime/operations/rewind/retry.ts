import * as Effect from "effect/Effect"
import type { Graph } from "../../../dsl/Graph.ts"
import { Backend } from "../../journal/Backend.ts"
import type { NodeRequest } from "../../protocol.ts"
import { checkSameWorkflow } from "../graphOf.ts"
import { locate, placeOf, reset, staleKeys } from "./stale.ts"

/** Forgets a node's result and what depends on it, and leaves the run ready to be resumed. Gives the nodes' ids. */
export const retry = Effect.fnUntraced(function* (id: string, request: NodeRequest, given?: Graph) {
  const { timer } = yield* Backend
  const { runId, state, graph, target, claim } = yield* locate(id, request, given)
  yield* checkSameWorkflow(graph, state)
  const journal = yield* claim
  const resetNodes = yield* reset(journal, target, new Map(staleKeys(graph, state, target)))
  yield* journal.close({ type: "RetryTaskFinished", ...placeOf(target), resetNodes, success: true }, timer.now())
  return { runId, resetNodes }
}, Effect.scoped)
