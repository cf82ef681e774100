import type { Alert as Rule } from "../../../dsl/Graph.ts"
import { addressOf } from "../../../runtime/journal/address.ts"
import type { EventOf } from "../../../runtime/journal/Event.ts"
import type { RunState } from "../../../runtime/journal/RunState.ts"
import type { Alert } from "./Alert.ts"

/** Something about a run that a rule may be interested in. */
export interface Condition {
  readonly about: Pick<Alert, "fingerprint" | "runId" | "workflow" | "on" | "nodeId" | "iteration" | "message">
  /** Of the event that brought it about. A later one is another occurrence. */
  readonly seq: number
  readonly sinceMs: number
}

/** What holds now. `failed` is the last time that the run failed. */
export const conditionsOf = (state: RunState, failed: EventOf<"RunFailed"> | undefined): ReadonlyArray<Condition> => {
  const { runId, workflow } = state.created
  if (state.status === "failed" && failed !== undefined) {
    const { error, seq, timestampMs } = failed
    const kinds: ReadonlyArray<Rule["on"]> = error.code === "BUDGET_EXCEEDED" ? ["budget", "failure"] : ["failure"]
    const message = `Run ${runId} of ${workflow} failed: ${error.message}`
    return kinds.map((on) => ({
      about: { fingerprint: `${runId}:${on}`, runId, workflow, on, nodeId: error.nodeId ?? undefined, message },
      seq,
      sinceMs: timestampMs
    }))
  }
  return [...state.waits.values()]
    .filter((wait) => wait.type === "ApprovalRequested")
    .map(({ nodeId, position, iteration, title, seq, timestampMs }) => ({
      about: {
        fingerprint: `${runId}:approval:${addressOf(nodeId, position)}`,
        runId,
        workflow,
        on: "approval",
        nodeId,
        iteration,
        message: `Run ${runId} of ${workflow} waits for an approval: ${title.slice(0, 2000)}`
      },
      seq,
      sinceMs: timestampMs
    }))
}
