import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { DriveOptions } from "../../runtime/driving/drive.ts"
import { Backend } from "../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import { findTop } from "../../runtime/operations/find.ts"
import type { ResumeOptions } from "../../runtime/operations/resume.ts"
import { refuse } from "../../runtime/RunError.ts"
import { Runs } from "../../runtime/Runs.ts"
import { isWorker } from "../../services/persistence/Owner.ts"
import { Cluster } from "./Cluster.ts"
import { advance, fromNow, fromStart, type Trail } from "./Trail.ts"

const pollMs = 50

/** A look that finds nothing new makes the next one later, up to this. */
const slowestPollMs = 250

const make = Effect.fnUntraced(function* (onNoWorker: (runId: string) => void) {
  const { persistence, timer } = yield* Backend
  const runs = yield* Runs
  const cluster = yield* Cluster
  const provided = Effect.provideContext(yield* Effect.context<Backend>())

  /** True where a process that drove the run itself would stop. */
  const isAtRest = Effect.fnUntraced(function* (homeId: string, waitMs: number) {
    // Mail first: a worker claims a run before it reads the mail, so one of the two shows that it has work.
    const hasMail = yield* persistence.inbox.hasNew(homeId)
    const { status, owner, wakeAtMs } = yield* findTop(homeId)
    if (isOver(status)) return true
    return !hasMail && owner === null && status !== "running" && (wakeAtMs ?? Infinity) > timer.now() + waitMs
  })

  const watch = Effect.fnUntraced(function* (
    homeId: string,
    trail: Trail,
    { waitMs = 60_000, onProgress }: DriveOptions
  ) {
    let aloneSinceMs: number | undefined
    for (let napMs = pollMs; ; napMs = Math.min(napMs * 1.5, slowestPollMs)) {
      const isDone = yield* isAtRest(homeId, waitMs)
      let last: RunEvent | undefined
      yield* advance(trail, (event) => ((last = event), onProgress?.(event)))
      if (last?.type === "RunAutoResumeSkipped") {
        const again = `It tries again at ${new Date(last.retryAtMs).toISOString()}, or on "effectoon resume ${homeId}"`
        return yield* refuse("NOT_READY", `A worker cannot drive run ${homeId}. ${again}.\n${last.reason}`)
      }
      if (isDone) break
      if (last !== undefined) napMs = pollMs

      if (!(yield* persistence.lacksWorkers)) aloneSinceMs = undefined
      else {
        if (aloneSinceMs === undefined) onNoWorker(homeId)
        if (timer.now() >= (aloneSinceMs ??= timer.now()) + waitMs) break
      }
      yield* Effect.sleep(napMs)
    }
    return yield* runs.status(homeId)
  }, provided)

  const goOn = (isResume: boolean) =>
    Effect.fnUntraced(function* (id: string, options: ResumeOptions = {}) {
      const { runId, homeId, status } = yield* findTop(id)
      const trail = yield* fromNow(runId)
      const hasSettings = Object.values(options.settings ?? {}).some((value) => value !== undefined)
      yield* isResume || (hasSettings && !isOver(status))
        ? cluster.resume(runId, options.settings)
        : cluster.tell(runId)
      return yield* watch(homeId, trail, options)
    }, provided)

  return Runs.of({
    ...runs,
    run: (request, options = {}) =>
      Effect.flatMap(cluster.start(request), (runId) => watch(runId, fromStart(runId), options)),
    resume: goOn(true),
    carryOn: goOn(false),
    canDrive: Effect.fnUntraced(function* (id: string) {
      return isWorker((yield* findTop(id)).owner) || (yield* runs.canDrive(id))
    }, provided)
  })
})

/**
 * `Runs` whose `run`, `resume` and `carryOn` leave the driving to workers, and report from the stored events. With no
 * worker up they wait as long as they would for a timer, and then give the run as it stands.
 */
export const throughWorkers = (onNoWorker: (runId: string) => void) =>
  Layer.provide(Layer.effect(Runs, make(onNoWorker)), Cluster.layer)
