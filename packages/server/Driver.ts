import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import type { WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { DriveOptions } from "../../runtime/driving/drive.ts"
import type { ResumeOptions } from "../../runtime/operations/resume.ts"
import type { Overrides, StartRequest } from "../../runtime/operations/start.ts"
import type { Report } from "../../runtime/protocol.ts"
import type { RunError } from "../../runtime/RunError.ts"
import { Runs } from "../../runtime/Runs.ts"
import { supervisedWaitMs, Supervisor } from "../../runtime/supervising/Supervisor.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"

type Refused = RunError | WorkflowInvalid | PersistenceError

/** New runs past this many are only stored, and the supervisor takes them as it has room. */
const mostAtOnce = 1000

const makeLocal = Effect.gen(function* () {
  const runs = yield* Runs
  const supervisor = yield* Supervisor
  const driving = yield* FiberSet.make<void, never>()
  // Runs outlive the request that starts them, so they take the server's services and not the request's.
  const fork = yield* FiberSet.runtime(driving)()

  /** Drives a run in the background. It returns at the run's first commit, or with the refusal that comes before it. */
  const launch = (drive: (options: DriveOptions) => Effect.Effect<Report, Refused>) =>
    Effect.suspend(() => {
      const stored = Deferred.makeUnsafe<string, Refused>()
      const onProgress = ({ runId }: { readonly runId: string }) =>
        void Deferred.doneUnsafe(stored, Exit.succeed(runId))
      const ended = (exit: Exit.Exit<Report, Refused>) =>
        Deferred.doneUnsafe(
          stored,
          Exit.map(exit, ({ runId }) => runId)
        ) ||
        Exit.isSuccess(exit) ||
        Exit.hasInterrupts(exit)
          ? Effect.void
          : Effect.logWarning("A run stopped short, and will be resumed.", exit.cause)
      fork(drive({ waitMs: supervisedWaitMs, onProgress }).pipe(Effect.onExit(ended), Effect.ignoreCause))
      return Deferred.await(stored)
    })

  return Driver.of({
    // Driving at once saves the commit that would park the run, and the claim that would take it back.
    start: (request, asked) =>
      Effect.flatMap(FiberSet.size(driving), (size) =>
        size < mostAtOnce
          ? launch((options) => runs.run(request, { ...asked, ...options }))
          : Effect.tap(runs.create(request), supervisor.nudge)
      ),
    resume: (runId, settings, asked) =>
      Effect.asVoid(launch((options) => runs.resume(runId, { settings, ...asked, ...options }))),
    wake: () => supervisor.nudge,
    drain: Effect.andThen(supervisor.drain, FiberSet.awaitEmpty(driving))
  })
})

/** Who drives the runs that a server is asked for. Routes never drive one themselves. */
export class Driver extends Context.Service<
  Driver,
  {
    /** Gives the run's id once it is stored. */
    start(request: StartRequest, options?: Pick<DriveOptions, "hot">): Effect.Effect<string, Refused>
    /** Returns once the run is going again, a failed one too. */
    resume(
      runId: string,
      settings?: Overrides,
      options?: Pick<ResumeOptions, "hot" | "force">
    ): Effect.Effect<void, Refused>
    /** Says that something was stored for a run: a decision, a signal, a retry, or the run itself as a fork. */
    wake(runId: string): Effect.Effect<void>
    /** Returns once this process drives nothing more. */
    readonly drain: Effect.Effect<void>
  }
>()("effectoon/Driver") {
  /** This process drives, under a supervisor of its own. */
  static readonly local = Layer.effect(Driver, makeLocal).pipe(Layer.provide(Supervisor.layer))
}
