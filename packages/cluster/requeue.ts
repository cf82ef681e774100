import * as Effect from "effect/Effect"
import { isDeepStrictEqual } from "node:util"
import { Backend } from "../../runtime/journal/Backend.ts"
import { claimJournal } from "../../runtime/journal/open.ts"
import { readState } from "../../runtime/journal/read.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import { checkCompatible, graphOf } from "../../runtime/operations/graphOf.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { refuse } from "../../runtime/RunError.ts"
import { describeOwner, isWorker } from "../../services/persistence/Owner.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"

/** Stores a resume of a topmost run, which reopens a failed one, and leaves it due. One that a worker has is left be. */
export const requeue = Effect.fnUntraced(function* (row: RunRow, overrides?: Overrides) {
  const { persistence, timer } = yield* Backend
  const state = yield* readState(row.runId)
  const wanted = yield* settingsWith(overrides, state.settings)
  const settings = isDeepStrictEqual(wanted, state.settings) ? undefined : wanted
  yield* checkCompatible(yield* graphOf(row, state), state)
  if (settings === undefined && isWorker(row.owner)) return

  const journal = yield* claimJournal(row, state)
  if (journal === undefined) {
    const { owner = null } = (yield* persistence.runs.head(row.homeId)) ?? {}
    if (settings === undefined && (owner === null || isWorker(owner))) return
    const by = owner === null ? "" : ` by ${describeOwner(owner)}`
    return yield* refuse(
      "RUN_OWNED",
      `Run ${row.runId} is being driven${by}${settings ? ", and keeps its settings" : ""}. Watch it with "effectoon events ${row.runId} --follow".`
    )
  }
  // An owner whose lease had run out may have ended the run meanwhile.
  if (state.status !== "failed" && isOver(state.status))
    return yield* journal.close({ type: "RunStatusChanged", status: state.status })
  if (!state.started) journal.emit({ type: "RunStarted" })
  journal.emit({ type: "RunResumed", settings })
  const wakeAtMs = timer.now()
  yield* journal.close({ type: "RunParked", wakeAtMs }, wakeAtMs)
}, Effect.scoped)
