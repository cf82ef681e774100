import * as Effect from "effect/Effect"
import type { Graph } from "../../dsl/Graph.ts"
import { describeOwner } from "../../services/persistence/Owner.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { drive, type Driven, type DriveOptions } from "../driving/drive.ts"
import { Backend } from "../journal/Backend.ts"
import { claimJournal } from "../journal/open.ts"
import { readState } from "../journal/read.ts"
import { isOver } from "../journal/RunState.ts"
import { refuse } from "../RunError.ts"
import { cancelHere } from "./cancel.ts"
import { findHead, findTop, topOf } from "./find.ts"
import { checkCompatible, graphOf } from "./graphOf.ts"
import { preflight } from "./preflight.ts"
import { reportOf, status } from "./report.ts"
import { begin, type Overrides, settingsWith, type StartRequest } from "./start.ts"

export interface ResumeOptions extends DriveOptions {
  /** For a workflow that only the calling program has. */
  readonly graph?: Graph | undefined
  readonly settings?: Overrides | undefined
  /** Takes the run even from a live owner, whose next write then fails. For when something else has chosen the owner. */
  readonly force?: boolean | undefined
}

/** Takes a run and drives it. `undefined` if another process has it, or got there first. */
const takeAndDrive = Effect.fnUntraced(function* (row: RunRow, options: ResumeOptions) {
  const { persistence, timer } = yield* Backend
  if (!options.force && (yield* persistence.isOwned(row))) return undefined
  // All that may refuse comes before the claim, so that a refusal changes nothing.
  const state = yield* readState(row.runId)
  const graph = yield* graphOf(row, state, options.graph)
  const settings = yield* settingsWith(options.settings, state.settings)
  yield* checkCompatible(graph, state)
  yield* preflight(graph, settings, state)

  const { seq } = state
  const journal = yield* claimJournal(row, state, options.force)
  if (journal === undefined) return undefined
  // An owner whose lease had run out may have ended the run meanwhile.
  if (state.seq > seq && isOver(state.status))
    return void (yield* journal.close({ type: "RunStatusChanged", status: state.status }))
  if (row.owner !== null) {
    journal.emit({
      type: "RunAutoResumed",
      lastHeartbeatAtMs: state.updatedAtMs,
      staleDurationMs: timer.now() - state.updatedAtMs
    })
  }
  return yield* drive(journal, graph, settings, options)
}, Effect.scoped)

/** Sees to what came as the run was being let go: a cancel, or a message whose sender still saw an owner. */
const settle = Effect.fnUntraced(function* (first: Driven, options: ResumeOptions) {
  const { persistence } = yield* Backend
  const { onProgress } = options
  for (let { journal, ended } = first; ;) {
    const { runId, homeId } = journal.identity
    if (ended === "over" || (ended === "parked" && !(yield* persistence.inbox.hasNew(homeId))))
      return yield* reportOf(journal.state)
    const row = yield* findHead(runId)
    if (isOver(row.status)) return yield* status(runId)
    if (ended === "cancelling")
      yield* cancelHere(row, onProgress && ((events) => events.forEach((event) => onProgress(event))))
    const next = ended === "parked" ? yield* takeAndDrive(row, { ...options, force: false }) : undefined
    if (next === undefined) return yield* status(runId)
    ;({ journal, ended } = next)
  }
})

/** Starts a run and drives it until it ends or parks. */
export const run = Effect.fnUntraced(function* (request: StartRequest, options: DriveOptions = {}) {
  const { graph } = request
  const driven = yield* Effect.scoped(
    Effect.flatMap(begin(request), (journal) => drive(journal, graph, journal.state.settings, options))
  )
  return yield* settle(driven, { ...options, graph })
})

/** Drives a run on, unless it has ended or another process has it, and says where it stands. */
export const carryOn = Effect.fnUntraced(function* (id: string, options: ResumeOptions = {}) {
  const row = yield* findTop(id)
  const driven = isOver(row.status) ? undefined : yield* takeAndDrive(row, options)
  return driven === undefined ? yield* status(row.runId) : yield* settle(driven, options)
})

/** The same, but a failed run tries its failed steps afresh, and a run that another process has is refused. */
export const resume = Effect.fnUntraced(function* (id: string, options: ResumeOptions = {}) {
  const row = yield* findTop(id)
  if (isOver(row.status) && row.status !== "failed") return yield* status(row.runId)
  const driven = yield* takeAndDrive(row, options)
  if (driven !== undefined) return yield* settle(driven, options)
  const { owner, runId } = yield* topOf(row)
  if (owner === null) return yield* status(runId)
  return yield* refuse(
    "RUN_OWNED",
    `Run ${runId} is being driven by ${describeOwner(owner)}. Watch it with "effectoon events ${runId} --follow".`
  )
})

/** False when another process has the run, or when only the program that started it has its workflow. */
export const canDrive = Effect.fnUntraced(function* (id: string) {
  const row = yield* findTop(id)
  return row.file !== null && !(yield* (yield* Backend).persistence.isOwned(row))
})
