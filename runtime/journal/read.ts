import * as Effect from "effect/Effect"
import { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { Backend } from "./Backend.ts"
import type { RunEvent } from "./Event.ts"
import { RunState } from "./RunState.ts"
import { unspill } from "./spill.ts"

const damaged = (runId: string, seq: number) =>
  new PersistenceError({
    code: "DATABASE_DAMAGED",
    message: `The journal of run ${runId} is damaged at event ${seq}. Restore the database from a backup.`
  })

export interface Range {
  readonly afterSeq?: number | undefined
  /** Leaves large fields as blob references. */
  readonly asStored?: boolean | undefined
  /** How many are fetched at a time. Few suit a visitor that may stop early. */
  readonly commitsAtOnce?: number | undefined
}

/** Visits a run's events in order, a page at a time, until `visit` gives `false`. A gap is never passed over. */
export const readEvents = Effect.fnUntraced(function* (
  runId: string,
  { afterSeq = 0, asStored = false, commitsAtOnce = 2000 }: Range,
  visit: (event: RunEvent) => boolean | void
) {
  const { persistence, blobs } = yield* Backend
  let seq = afterSeq
  for (let full = true; full;) {
    const commits = yield* persistence.read(runId, seq, commitsAtOnce)
    full = commits.length === commitsAtOnce
    for (const commit of commits) {
      let events: ReadonlyArray<RunEvent>
      try {
        events = JSON.parse(`[${commit.events.replaceAll("\n", ",")}]`)
      } catch {
        return yield* damaged(runId, seq + 1)
      }
      for (const event of events) {
        if (event.seq <= afterSeq) continue
        if (event.seq !== ++seq) return yield* damaged(runId, seq)
        if (visit(event.spilled === undefined || asStored ? event : yield* unspill(blobs, event)) === false) return
      }
    }
  }
})

/** The state of a run that exists: now, or as it was after event `atSeq`. */
export const readState = Effect.fnUntraced(function* (runId: string, atSeq = Infinity) {
  let state: RunState | undefined
  yield* readEvents(runId, {}, (event) => {
    if (event.type === "RunCreated") state = new RunState(event)
    state?.apply(event)
    return event.seq < atSeq
  })
  return state ?? (yield* damaged(runId, 1))
})
