import * as Effect from "effect/Effect"
import { keyOf } from "../../runtime/journal/address.ts"
import { Backend } from "../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { readEvents, readState } from "../../runtime/journal/read.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"

/** How far a reader has got in the events of a run, of those that continue it, and of its children. */
export interface Trail {
  runId: string
  seq: number
  /** By the address of their node. */
  readonly children: Map<string, Trail>
}

export const fromStart = (runId: string): Trail => ({ runId, seq: 0, children: new Map() })

export const fromNow = Effect.fnUntraced(function* (runId: string): Effect.fn.Return<Trail, PersistenceError, Backend> {
  const { runs } = (yield* Backend).persistence
  const state = yield* readState(runId)
  const children = new Map<string, Trail>()
  for (const [address, childId] of state.children) {
    const child = yield* runs.head(childId)
    children.set(address, child === undefined ? fromStart(childId) : yield* fromNow(child.runId))
  }
  return { runId, seq: state.seq, children }
})

/** Visits what has been stored since the last time. A child's events come before the end of its node. */
export const advance = Effect.fnUntraced(function* (
  trail: Trail,
  visit: (event: RunEvent) => void
): Effect.fn.Return<void, PersistenceError, Backend> {
  for (let isContinued = true; isContinued;) {
    const events: Array<RunEvent> = []
    yield* readEvents(trail.runId, { afterSeq: trail.seq }, (event) => void events.push(event))
    isContinued = false
    for (const event of events) {
      if (event.type === "ChildStarted") trail.children.set(keyOf(event), fromStart(event.childRunId))
      if (event.type === "NodeFinished" || event.type === "NodeFailed" || event.type === "NodeCancelled") {
        const child = trail.children.get(keyOf(event))
        trail.children.delete(keyOf(event))
        if (child !== undefined) yield* advance(child, visit)
      }
      visit(event)
      trail.seq = event.seq
      if (event.type === "RunContinuedAsNew") [trail.runId, trail.seq, isContinued] = [event.newRunId, 0, true]
    }
  }
  for (const child of trail.children.values()) yield* advance(child, visit)
})
