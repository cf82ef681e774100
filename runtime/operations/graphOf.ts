import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { showFile } from "../../dsl/Diagnostic.ts"
import type { Graph } from "../../dsl/Graph.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { incompatibility, mismatch } from "../driving/compatible.ts"
import type { RunState } from "../journal/RunState.ts"
import { readSource, sourceOf } from "../journal/source.ts"
import { loadWorkflow, Workflows } from "../loading/Workflows.ts"
import { refuse } from "../RunError.ts"

/** A run's workflow: the one given, else its file as it is now, else the text that the run stored. */
export const graphOf = Effect.fnUntraced(function* ({ runId, file }: RunRow, state: RunState, given?: Graph) {
  if (given !== undefined) return given
  if (file === null) {
    return yield* refuse(
      "WORKFLOW_NOT_FOUND",
      `Run ${runId} was started by a program, which alone has its workflow. Call resume there.`
    )
  }
  if (existsSync(file)) return yield* (yield* Workflows).load(file)
  if (!/\.[cm]?[jt]sx?$/.test(file)) return yield* loadWorkflow(file, (yield* readSource(state.source)).texts)
  return yield* refuse(
    "WORKFLOW_NOT_FOUND",
    `Run ${runId} needs the module ${showFile(file)}, which is gone. Put it back.`
  )
})

const refuseEdit = ({ created }: RunState, why: string, otherwise: string) =>
  refuse("WORKFLOW_INCOMPATIBLE", `Run ${created.runId} cannot go on: ${why}. Undo the edit, or ${otherwise}.`)

export const checkSameWorkflow = (graph: Graph, state: RunState) => {
  const why = mismatch(graph, state)
  return why === undefined ? Effect.void : refuseEdit(state, why, "start a new run")
}

export const checkCompatible = (graph: Graph, state: RunState) => {
  if (state.reverting !== undefined) {
    const { runId, nodeId } = state.reverting
    const message = `A revert of run ${runId} was cut off. Finish it with "effectoon revert ${runId} --node ${nodeId}".`
    return refuse("NOT_READY", message)
  }
  // A stored source says nothing of the schemas that modules hold.
  const isSame = graph.source?.modules.length === 0 && sourceOf(graph).ref.blob === state.source
  const why = isSame ? undefined : incompatibility(graph, state)
  if (why === undefined) return Effect.void
  const retry = `redo that step with "effectoon retry ${state.created.runId} --node ID"`
  return Effect.andThen(checkSameWorkflow(graph, state), refuseEdit(state, why, retry))
}
