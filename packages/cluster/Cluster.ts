import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import type { DriveOptions } from "../../runtime/driving/drive.ts"
import type { Backend } from "../../runtime/journal/Backend.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import type { Workflows } from "../../runtime/loading/Workflows.ts"
import { findTop } from "../../runtime/operations/find.ts"
import { DrivenElsewhere } from "../../runtime/operations/preflight.ts"
import type { Overrides, StartRequest } from "../../runtime/operations/start.ts"
import { refuse } from "../../runtime/RunError.ts"
import { Runs } from "../../runtime/Runs.ts"
import { requeue } from "./requeue.ts"
import { asClient } from "./sharding.ts"
import { makeSummon } from "./summon.ts"

/** A send also rings the worker, which may be frozen. The message is stored first, so nobody need wait for that. */
const patienceMs = 250

export const refuseHot = (options?: Pick<DriveOptions, "hot">) =>
  options?.hot
    ? refuse("INVALID_INPUT", "Workers do not watch files for edits, so hot reloading needs --local.")
    : Effect.void

const make = Effect.gen(function* () {
  const runs = yield* Runs
  const summon = yield* makeSummon
  const scope = yield* Effect.scope
  const provided = Effect.provideContext(yield* Effect.context<Backend | Workflows>())

  const tell = (id: string): Effect.Effect<void> =>
    Effect.flatMap(findTop(id), summon).pipe(
      Effect.catchCause((cause) => Effect.logDebug(`Run ${id} is left for the workers to find.`, cause)),
      provided,
      Effect.forkIn(scope, { startImmediately: true }),
      Effect.flatMap((sending) => Effect.timeoutOption(Fiber.await(sending), patienceMs)),
      Effect.asVoid
    )

  return {
    /** For after storing something for a run. It cannot fail: workers find a run whose message was lost. */
    tell,

    /** Gives the run's id once it is stored. */
    start: (request: StartRequest) =>
      runs.create(request).pipe(Effect.provideService(DrivenElsewhere, true), Effect.tap(tell)),

    /** A failed run tries its failed steps afresh. `settings` replace those that the run kept. */
    resume: Effect.fnUntraced(function* (id: string, settings?: Overrides) {
      const row = yield* findTop(id)
      if (isOver(row.status) && row.status !== "failed") return
      yield* requeue(row, settings)
      yield* tell(row.runId)
    }, provided)
  }
})

/** The workers of a PostgreSQL database, to a process that stores runs and drives none. */
export class Cluster extends Context.Service<Cluster, Effect.Success<typeof make>>()("effectoon/Cluster") {
  static readonly layer = Layer.provideMerge(Layer.effect(Cluster, make), asClient)
}
