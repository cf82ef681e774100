import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { OutlineNode } from "../../dsl/Outline.ts"
import { Status } from "../../runtime/journal/Event.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import type { RunDetail } from "../../runtime/protocol.ts"
import { Runs } from "../../runtime/Runs.ts"

const text = Schema.String
const number = Schema.Finite
const orNull = Schema.NullOr

/** A run in brief, as the tools name things. */
export const Summary = Schema.Struct({
  runId: text,
  workflowName: text,
  workflowPath: orNull(text),
  parentRunId: orNull(text),
  status: Status,
  createdAtMs: number,
  startedAtMs: orNull(number),
  finishedAtMs: orNull(number),
  heartbeatAtMs: orNull(number),
  activeNodeId: orNull(text),
  activeNodeLabel: orNull(text),
  pendingApprovalCount: number,
  waitingTimers: Schema.Array(Schema.Struct({ nodeId: text, firesAtMs: number })),
  countsByState: Schema.Record(text, number)
})

const flatten = (nodes: ReadonlyArray<OutlineNode> = []): ReadonlyArray<OutlineNode> =>
  nodes.flatMap((node) => [node, ...flatten(node.children), ...flatten(node.otherwise)])

export const summarize = Effect.fnUntraced(function* (run: RunDetail) {
  const { runId, status, nodes, waiting, updatedAtMs } = run
  const active = isOver(status) ? undefined : nodes.findLast((it) => /running|retrying|waiting/.test(it.status))
  const outline = active && (yield* (yield* Runs).outline(runId))
  const byState = Object.groupBy(nodes, (node) => node.status)
  return Summary.make({
    runId,
    workflowName: run.workflow,
    workflowPath: run.file,
    parentRunId: run.parentRunId ?? null,
    status,
    createdAtMs: run.createdAtMs,
    startedAtMs: nodes[0]?.startedAtMs ?? null,
    finishedAtMs: isOver(status) ? updatedAtMs : null,
    heartbeatAtMs: run.owner === null ? null : updatedAtMs,
    activeNodeId: active?.nodeId ?? null,
    activeNodeLabel: flatten(outline?.nodes).find(({ id }) => id === active?.nodeId)?.label ?? null,
    pendingApprovalCount: waiting.filter(({ kind }) => kind === "approval").length,
    waitingTimers: waiting.flatMap(({ kind, nodeId, dueAtMs = 0 }) =>
      kind === "timer" ? [{ nodeId, firesAtMs: dueAtMs }] : []
    ),
    countsByState: Object.fromEntries(Object.entries(byState).map(([state, { length }]) => [state, length]))
  })
})

export const summaryOf = (runId: string) => Runs.use((runs) => Effect.flatMap(runs.detail(runId), summarize))
