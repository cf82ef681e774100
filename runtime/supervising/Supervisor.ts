import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberMap from "effect/FiberMap"
import * as Latch from "effect/Latch"
import * as Layer from "effect/Layer"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { Backend } from "../journal/Backend.ts"
import { isOver } from "../journal/RunState.ts"
import { Runs } from "../Runs.ts"
import { adoptAtMs, postpone } from "./postpone.ts"

/** How soon it notices what other processes leave for it. Its own timers are not bound by this. */
const pollMs = 250

/** Looking for dead owners costs more, and is less urgent. */
const orphanPollMs = 1000

/** More runs than this are left in the database until some have parked or ended. */
const mostAtOnce = 1000

/** A timer that is further off than this is waited for as a row, not as a fiber. */
export const supervisedWaitMs = 1000

const make = Effect.gen(function* () {
  const backend = yield* Backend
  const { persistence, timer } = backend
  const runs = yield* Runs
  const driving = yield* FiberMap.make<string, unknown, never>()
  const bell = Latch.makeUnsafe(true)
  /** For runs that could not be taken. Mail would otherwise bring them up again at once. */
  const notBefore = new Map<string, number>()
  let orphansAtMs = 0

  const putOff = Effect.fnUntraced(function* (row: RunRow, reason: string) {
    notBefore.set(row.chainId, timer.now() + 1000)
    const retryAtMs = yield* postpone(row, reason)
    if (retryAtMs !== undefined) notBefore.set(row.chainId, retryAtMs)
  })

  const take = (row: RunRow) => {
    if (row.file === null || isOver(row.status) || (notBefore.get(row.chainId) ?? 0) > timer.now()) return Effect.void
    notBefore.delete(row.chainId)
    const work = runs.carryOn(row.runId, { waitMs: supervisedWaitMs }).pipe(
      Effect.tapError(({ message }) => Effect.logWarning(`Run ${row.runId} was not resumed. ${message}`)),
      Effect.catch(({ message }) => Effect.ignore(putOff(row, message))),
      Effect.provideService(Backend, backend)
    )
    return FiberMap.run(driving, row.chainId, work, { onlyIfMissing: true })
  }

  const takeOrphans = Effect.gen(function* () {
    for (const { owner } of yield* persistence.runs.owners) {
      if (owner !== persistence.owner && (yield* persistence.isLive(owner))) continue
      for (const row of yield* persistence.runs.ownedBy(owner)) {
        const isDue = timer.now() >= adoptAtMs(row)
        if (isDue && (yield* FiberMap.size(driving)) < mostAtOnce && !(yield* persistence.isOwned(row)))
          yield* take(row)
      }
    }
  })

  /** One look round. Gives the time of the next. */
  const sweep = Effect.gen(function* () {
    const now = timer.now()
    for (const homeId of yield* persistence.inbox.homesWithMail) {
      const row = FiberMap.hasUnsafe(driving, homeId) ? undefined : yield* persistence.runs.head(homeId)
      if (row?.owner === null) yield* take(row)
    }
    if (Math.abs(now - orphansAtMs) >= orphanPollMs) {
      orphansAtMs = now
      yield* takeOrphans
    }
    const room = mostAtOnce - (yield* FiberMap.size(driving))
    const due = room > 0 ? yield* persistence.runs.due(now + pollMs, room) : []
    for (const row of due) {
      if ((row.wakeAtMs ?? 0) > timer.now()) return row.wakeAtMs ?? 0
      yield* take(row)
    }
    return now + (due.length < room ? pollMs : pollMs / 10)
  })

  yield* backend.listen((events) => {
    const last = events.at(-1)
    if (last?.type === "RunParked" && (last.wakeAtMs ?? Infinity) < timer.now() + pollMs) bell.openUnsafe()
  })
  const looking = yield* Effect.gen(function* () {
    bell.closeUnsafe()
    const nextAtMs = yield* Effect.catch(sweep, ({ message }) =>
      Effect.as(Effect.logWarning(message), timer.now() + 1000)
    )
    yield* Effect.timeoutOption(bell.await, Math.min(Math.max(1, nextAtMs - timer.now()), 1000))
  }).pipe(Effect.forever, Effect.withTracerEnabled(false), Effect.forkScoped)

  return {
    /** Looks round now, rather than at the next poll: for after storing something for a run. */
    nudge: Effect.sync(() => void bell.openUnsafe()),
    /** Takes no more runs, and returns once those that it has are parked or over. */
    drain: Effect.andThen(Fiber.interrupt(looking), FiberMap.awaitEmpty(driving))
  }
})

/**
 * Drives whatever needs driving: runs whose timer is due, that have mail, that were left to it, or whose owner died.
 * Any number may share a database. Closing its layer interrupts its runs, and leaves them resumable.
 */
export class Supervisor extends Context.Service<Supervisor, Effect.Success<typeof make>>()("effectoon/Supervisor") {
  static readonly layer = Layer.effect(Supervisor, make)
}
