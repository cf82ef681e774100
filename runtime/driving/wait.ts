import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type { Status } from "../journal/Event.ts"
import type { Visit } from "./Frame.ts"
import type { Run, Waiting } from "./Run.ts"

/**
 * Waits until `poll` gives something, asking it again whenever a message comes or the due time passes. The fiber
 * holds no slot meanwhile, so the run may park, which interrupts it.
 */
export const waitFor = Effect.fnUntraced(function* <A>(
  { run, frame }: Visit,
  waiting: Waiting,
  poll: () => A | undefined
) {
  const { mailbox, backend, running } = run.session
  const { topic, dueAtMs } = waiting
  const lineage = [...run.lineage()]
  const fork = Effect.runForkWith(yield* Effect.context())

  for (;;) {
    const result = poll()
    if (result !== undefined) return result
    yield* frame.lanes.block((wake) => {
      const unwatch = topic === undefined ? undefined : mailbox.watch(topic, wake)
      // The yield keeps a timer that is due this instant from waking the fiber before it has blocked.
      const alarm =
        dueAtMs === undefined
          ? undefined
          : fork(Effect.yieldNow.pipe(Effect.andThen(backend.timer.sleepUntil(dueAtMs)), Effect.map(wake)))
      for (const each of lineage) each.waiting.add(waiting)
      return () => {
        unwatch?.()
        if (alarm !== undefined && alarm !== Fiber.getCurrent()) alarm.interruptUnsafe()
        for (const each of lineage) each.waiting.delete(waiting)
      }
    })
    for (const each of lineage) {
      if (each.state.status !== "running") each.journal.emit({ type: "RunStatusChanged", status: "running" })
      running.add(each)
    }
  }
})

export const sleepUntil = (visit: Visit, dueAtMs: number) =>
  waitFor(visit, { status: "waiting-timer", dueAtMs }, () => visit.now >= dueAtMs || undefined)

/** What a person can do something about comes first. */
export const statusOf = (run: Run): Status => {
  let status: Status = "waiting-timer"
  for (const waiting of run.waiting) {
    if (waiting.status === "waiting-approval") return waiting.status
    if (waiting.status === "waiting-event") status = waiting.status
  }
  return status
}
