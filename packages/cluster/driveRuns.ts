import { CurrentRunnerAddress } from "effect/cluster/Entity"
import type { EntityAddress } from "effect/cluster/EntityAddress"
import type { RunnerAddress } from "effect/cluster/RunnerAddress"
import { RunnerStorage } from "effect/cluster/RunnerStorage"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import { Backend } from "../../runtime/journal/Backend.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import { refuse } from "../../runtime/RunError.ts"
import { Runs } from "../../runtime/Runs.ts"
import { adoptAtMs, postpone } from "../../runtime/supervising/postpone.ts"
import { supervisedWaitMs } from "../../runtime/supervising/Supervisor.ts"
import { isWorker } from "../../services/persistence/Owner.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { RunEntity } from "./RunEntity.ts"
import { isForWorkers, makeSummon, stampOf } from "./summon.ts"

/** Trouble that is not the run's own: the database is away, or a worker that has lost its shard does not know yet. */
const isPassing = ({ code }: { readonly code: string }) =>
  /^(RUN_OWNED|DATABASE_(UNAVAILABLE|LOCKED|FULL|READ_ONLY))$/.test(code)

const isOutage = (error: Error) => "code" in error && error.code === "DATABASE_UNAVAILABLE"

const make = Effect.gen(function* () {
  const { persistence, timer } = yield* Backend
  const runs = yield* Runs
  const locks = yield* RunnerStorage
  const summon = yield* makeSummon
  const context = yield* Effect.context<Backend>()

  /** True if the run has ended. */
  const drive = Effect.fnUntraced(function* (row: RunRow) {
    if (row.owner !== null) yield* timer.sleepUntil(adoptAtMs(row))
    // The cluster has given the run to us, whatever another worker's lease says.
    const force = isWorker(row.owner)
    return yield* runs.carryOn(row.runId, { waitMs: supervisedWaitMs, force }).pipe(
      Effect.map(({ status }) => isOver(status)),
      Effect.catchIf(
        (error) => !isPassing(error),
        ({ message }) =>
          Effect.logWarning(`Run ${row.runId} was not resumed. ${message}`).pipe(
            Effect.andThen(postpone(row, message, force)),
            Effect.as(false)
          )
      )
    )
  })

  /** Until this returns, the summons stays unanswered, and goes to whichever worker has the shard next. */
  const answer = Effect.fnUntraced(
    function* (self: RunnerAddress, { entityId: homeId, shardId }: EntityAddress, stamp: string) {
      const row = yield* persistence.runs.head(homeId)
      if (row === undefined || !isForWorkers(row)) return
      if (row.owner === null && stampOf(row) !== stamp) return yield* summon(row)
      // A worker that has just thawed does not know yet that it lost the shard, and must not take the run back.
      const isContested = isWorker(row.owner) && row.owner !== persistence.owner
      if (isContested && (yield* locks.refresh(self, [shardId])).length === 0)
        return yield* refuse("RUN_OWNED", `Run ${homeId} has moved to another worker.`)
      if (!(yield* drive(row))) yield* summon(yield* persistence.runs.head(homeId))
    },
    // An outage is said once for the worker, elsewhere, and not once a second for each run.
    Effect.tapError((error) => (isOutage(error) ? Effect.logDebug : Effect.logWarning)(error.message)),
    Effect.retry(Schedule.jittered(Schedule.spaced("1 second"))),
    Effect.orDie,
    Effect.tapDefect((defect) => Effect.logError("A run stopped short, and will be resumed.", defect)),
    // Not the entity's context: a step must see neither the cluster's services nor its span.
    Effect.setContext(context)
  )

  return RunEntity.toLayer(
    Effect.map(CurrentRunnerAddress, (self) =>
      RunEntity.of({ CarryOn: ({ address, payload }) => answer(self, address, payload.stamp) })
    ),
    { disableFatalDefects: true }
  )
})

/** Drives the runs of this worker's shards. */
export const driveRuns = Layer.unwrap(make)
