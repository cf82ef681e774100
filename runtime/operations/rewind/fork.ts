import * as Effect from "effect/Effect"
import type { Graph } from "../../../dsl/Graph.ts"
import { keyOf } from "../../journal/address.ts"
import { Backend } from "../../journal/Backend.ts"
import type { Body, RunEvent } from "../../journal/Event.ts"
import { createJournal } from "../../journal/open.ts"
import { readEvents, readState } from "../../journal/read.ts"
import type { ForkRequest } from "../../protocol.ts"
import { refuse } from "../../RunError.ts"
import { checkRunId, findRun, newRunId } from "../find.ts"
import { graphOf } from "../graphOf.ts"
import { checkInput } from "../start.ts"
import { earliestSnapshots, keepAll, noSnapshot, restoreAll, saveAll } from "./files.ts"
import { startOf } from "./stale.ts"

/** The events before `seq` that a fork keeps: decisions, and the whole story of each node that had ended by then. */
const eventsKept = Effect.fnUntraced(function* (runId: string, seq: number) {
  const then = yield* readState(runId, seq - 1)
  const kept: Array<RunEvent> = []
  yield* readEvents(runId, {}, (event) => {
    if (event.seq >= seq) return false
    if (!("nodeId" in event) || event.type === "BudgetExceeded" || /^(Retry|Revert|TokenUsage)/.test(event.type))
      return true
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
  const { persistence, timer } = yield* Backend
  const row = yield* findRun(id)
  const state = yield* readState(row.runId)
  const graph = yield* graphOf(row, state, given)
  const { seq } = yield* startOf(graph, state, request)
  const runId = request.runId === undefined ? newRunId() : yield* checkRunId(request.runId)
  const input = yield* checkInput(graph, request.input === undefined ? state.created.input : request.input)
  const kept = yield* eventsKept(row.runId, seq)
  if ((yield* persistence.runs.get(runId)) !== undefined)
    return yield* refuse("RUN_EXISTS", `There is already a run ${runId}. Choose another id.`)

  const redone = request.restoreFiles ? state.nodes.values().filter(({ lastSeq }) => lastSeq >= seq) : []
  const snapshots = earliestSnapshots([...redone].flatMap((node) => node.snapshots ?? []))
  if (request.restoreFiles && snapshots.length === 0) return yield* noSnapshot(request.nodeId)
  const restored = yield* restoreAll(state, yield* saveAll(state, snapshots))
  const inherited = kept.filter((event) => event.type === "SnapshotCaptured")
  yield* keepAll(runId, inherited)

  const journal = yield* createJournal({
    runId,
    graph,
    input,
    settings: state.settings,
    continuation: state.created.continuation
  })
  for (const event of kept) journal.emit(event as Body)
  yield* journal.close({ type: "RunForked", parentRunId: row.runId, parentFrameNo: seq - 1 }, timer.now())
  return { runId, restored }
}, Effect.scoped)
