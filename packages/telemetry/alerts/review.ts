import * as Effect from "effect/Effect"
import { Backend } from "../../../runtime/journal/Backend.ts"
import type { EventOf } from "../../../runtime/journal/Event.ts"
import { readEvents } from "../../../runtime/journal/read.ts"
import { isOver, RunState } from "../../../runtime/journal/RunState.ts"
import { readSource } from "../../../runtime/journal/source.ts"
import { conditionsOf } from "./conditions.ts"
import { type Change, isSilenced, observed, resolved } from "./lifecycle.ts"
import { applyChange, findAlerts, type Stored } from "./store.ts"

const readRun = Effect.fnUntraced(function* (runId: string) {
  const run: { state?: RunState; failed?: EventOf<"RunFailed"> } = {}
  yield* readEvents(runId, {}, (event) => {
    if (event.type === "RunCreated") run.state = new RunState(event)
    if (event.type === "RunFailed") run.failed = event
    run.state?.apply(event)
  })
  return run
})

/** Brings a run's alerts into line with its journal, and gives the time when that is next needed if nothing happens. */
export const review = Effect.fnUntraced(function* (runId: string) {
  const { state, failed } = yield* readRun(runId)
  if (state === undefined) return Infinity
  const { source } = state
  const { alerts: rules = [] } = yield* readSource(source)
  const known = new Map((yield* findAlerts({ runId })).map((stored) => [stored.alert.fingerprint, stored]))
  const nowMs = (yield* Backend).timer.now()
  const changes: Array<readonly [Stored | undefined, Change]> = []
  let nextAtMs = Infinity

  for (const condition of conditionsOf(state, failed)) {
    const stored = known.get(condition.about.fingerprint)
    known.delete(condition.about.fingerprint)
    const { due = [], later = [] } = Object.groupBy(
      rules.filter(({ on }) => on === condition.about.on),
      ({ afterMs }) => (condition.sinceMs + afterMs <= nowMs ? "due" : "later")
    )
    nextAtMs = Math.min(nextAtMs, ...later.map(({ afterMs }) => condition.sinceMs + afterMs))
    if (stored && isSilenced(stored.alert, nowMs))
      nextAtMs = Math.min(nextAtMs, stored.alert.silencedUntilMs ?? Infinity)
    const change = observed(stored, condition, { rules: due, source }, nowMs)
    if (change !== undefined) changes.push([stored, change])
  }

  // What is left no longer holds. A failed run that is being tried again has yet to show that it is mended.
  for (const stored of known.values()) {
    const { status, on } = stored.alert
    if (status !== "resolved" && stored.seq < state.seq && (on === "approval" || isOver(state.status)))
      changes.push([stored, resolved()(stored, nowMs)])
  }

  for (const [stored, change] of changes) if (!(yield* applyChange(stored, change))) nextAtMs = nowMs
  return nextAtMs
})
