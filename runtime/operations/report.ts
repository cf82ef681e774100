import * as Effect from "effect/Effect"
import { describeOwner } from "../../services/persistence/Owner.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { Backend } from "../journal/Backend.ts"
import type { Status } from "../journal/Event.ts"
import type { NodeState } from "../journal/NodeState.ts"
import { readState } from "../journal/read.ts"
import { isOver, type RunState, type Wait } from "../journal/RunState.ts"
import { readSource } from "../journal/source.ts"
import type { ListRequest, NodeSummary, Report, RunDetail, RunPage, RunSummary, Waiting } from "../protocol.ts"
import { refuse, type RunError } from "../RunError.ts"
import { findHead, findRun } from "./find.ts"

export const toWaiting = (wait: Wait): Waiting => {
  const { nodeId, runId, position, timestampMs: sinceMs } = wait
  const where = { runId, position, sinceMs }
  if (wait.type === "NodeWaitingTimer") return { kind: "timer", nodeId, dueAtMs: wait.firesAtMs, ...where }
  if (wait.type === "NodeWaitingSignal") {
    return { kind: "signal", nodeId, name: wait.name, schema: wait.dataSchema, dueAtMs: wait.timeoutAtMs, ...where }
  }
  const { title, summary, metadata, decisionSchema: schema, autoApproveAtMs: dueAtMs } = wait
  return { kind: "approval", nodeId, title, summary, metadata, schema, dueAtMs, ...where }
}

/** What a run and its children wait for. */
export const waitsOf = Effect.fnUntraced(function* (
  state: RunState
): Effect.fn.Return<ReadonlyArray<Wait>, PersistenceError, Backend> {
  if (isOver(state.status)) return []
  const { runs } = (yield* Backend).persistence
  let waits = [...state.waits.values()]
  for (const childId of state.children.values()) {
    const child = yield* runs.head(childId)
    if (child !== undefined && !isOver(child.status))
      waits = waits.concat(yield* waitsOf(yield* readState(child.runId)))
  }
  return waits
})

const reportWith = ({ created, status, output, error, settings }: RunState, waits: ReadonlyArray<Wait>): Report => ({
  runId: created.runId,
  status,
  output,
  error,
  waiting: waits.map(toWaiting),
  ...(settings.mock && { mocked: true })
})

export const reportOf = (state: RunState) => Effect.map(waitsOf(state), (waits) => reportWith(state, waits))

/** The state now, or after event `atSeq`, when its children's waits are left out. */
const readReport = Effect.fnUntraced(function* (row: RunRow, atSeq: number | undefined) {
  const state = yield* readState(row.runId, atSeq)
  if (atSeq === undefined) return { state, report: yield* reportOf(state) }
  if (state.seq === atSeq) return { state, report: reportWith(state, [...state.waits.values()]) }
  const { seq } = yield* readState(row.runId)
  return yield* refuse("INVALID_INPUT", `Run ${row.runId} has events 1 to ${seq}, so it has no state at ${atSeq}.`)
})

/** For a run that was continued, that of the last of its chain. */
export const status = Effect.fnUntraced(function* (id: string, atSeq?: number) {
  return (yield* readReport(yield* (atSeq === undefined ? findHead : findRun)(id), atSeq)).report
})

export const summaryOfNode = ({
  nodeId,
  position,
  status,
  attempt,
  startedAtMs,
  endedAtMs,
  childRunId
}: NodeState): NodeSummary => ({
  nodeId,
  position,
  status,
  attempt,
  startedAtMs,
  endedAtMs,
  childRunId
})

/** Of this very run, even if it was continued. */
export const detail = Effect.fnUntraced(function* (
  id: string,
  atSeq?: number
): Effect.fn.Return<RunDetail, PersistenceError | RunError, Backend> {
  const { persistence } = yield* Backend
  const row = yield* findRun(id)
  const { state, report } = yield* readReport(row, atSeq)
  const { input, parentRunId, previousRunId } = state.created
  const { source, seq, updatedAtMs, nextRunId, forkedFrom, usage } = state
  return {
    ...report,
    workflow: row.workflow,
    file: row.file,
    input,
    source,
    seq,
    createdAtMs: row.createdAtMs,
    updatedAtMs,
    owner: row.owner !== null && (yield* persistence.isOwned(row)) ? describeOwner(row.owner) : null,
    parentRunId,
    previousRunId,
    nextRunId,
    forkedFrom,
    usage,
    // Keys with a space are the decisions of loops.
    nodes: [...state.nodes].flatMap(([key, node]) => (key.includes(" ") ? [] : summaryOfNode(node)))
  }
})

/** The shape of the workflow that a run last ran under. */
export const outline = Effect.fnUntraced(function* (id: string) {
  const state = yield* readState((yield* findRun(id)).runId)
  return (yield* readSource(state.source)).outline
})

const summaryOf = ({
  runId,
  workflow,
  file,
  status,
  parentId,
  createdAtMs,
  updatedAtMs,
  waiting
}: RunRow): RunSummary => ({
  runId,
  workflow,
  file,
  status: status as Status,
  parentRunId: parentId,
  createdAtMs,
  updatedAtMs,
  approvals: (JSON.parse(waiting ?? "[]") as Array<Wait>).map(toWaiting)
})

/** Newest first. */
export const list = Effect.fnUntraced(function* ({ limit = 50, after, parentRunId, ...filter }: ListRequest = {}) {
  const [, at, runId] = /^(\d+):([\w.~-]+)$/.exec(after ?? "") ?? []
  if (after !== undefined && runId === undefined)
    return yield* refuse("INVALID_INPUT", '"after" must be the "next" of an earlier page.')
  if (/\0/.test(`${filter.workflow}${parentRunId}`)) return { runs: [], next: null } satisfies RunPage
  const before = runId === undefined ? undefined : { createdAtMs: Number(at), runId }
  const rows = yield* (yield* Backend).persistence.runs.list({
    ...filter,
    parentId: parentRunId,
    before,
    limit: limit + 1
  })
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return {
    runs: rows.slice(0, limit).map(summaryOf),
    next: last ? `${last.createdAtMs}:${last.runId}` : null
  } as RunPage
})
