import * as Effect from "effect/Effect"
import type { Graph } from "../../dsl/Graph.ts"
import type { Eval } from "../../dsl/Scope.ts"
import { runChain } from "../driving/chain.ts"
import { childIdOf, childInput } from "../driving/child.ts"
import type { Visit } from "../driving/Frame.ts"
import { createJournal, takeOver } from "../journal/open.ts"

const open = Effect.fnUntraced(function* (visit: Visit, graph: Graph, given: Eval) {
  const { backend, settings, abort } = visit.run.session
  const runId = childIdOf(visit)
  const orAbort = Effect.catch((error: Parameters<typeof abort>[0]) => (abort(error), Effect.interrupt))
  if (visit.run.state.children.get(visit.address) !== runId) visit.emit({ type: "ChildStarted", childRunId: runId })
  yield* visit.run.commit

  const row = yield* orAbort(backend.persistence.runs.head(runId))
  // Whoever owns the parent owns its children.
  if (row !== undefined) return yield* orAbort(takeOver(row))
  const input = yield* childInput(visit, graph, given)
  return yield* orAbort(createJournal({ runId, graph, input, settings, parent: visit.run.journal.identity }))
})

/** A child has a journal of its own, and runs in its parent's lane: when it waits, so does the parent. */
export const workflow = Effect.fnUntraced(function* (visit: Visit<"workflow">) {
  const { node, frame, run } = visit
  const journal = yield* open(visit, node.graph, node.input)
  const parent = { run, nodeId: node.id, position: frame.position, iteration: frame.iteration }
  const { state, identity } = yield* runChain({ ...frame, session: run.session, journal, graph: node.graph, parent })
  if (state.error === null) return visit.finish(state.output)
  const { code, message, nodeId } = state.error
  return yield* visit.fail({
    code,
    message: `In child run ${identity.runId}${nodeId ? `, at "${nodeId}"` : ""}: ${message}`
  })
}, Effect.scoped)
