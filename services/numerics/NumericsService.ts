import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Predicate from "effect/Predicate"
import type { Matrix, Product } from "./Factors.ts"
import type { MatrixFile } from "./files/readMatrices.ts"
import type { Job, JobOptions } from "./Job.ts"
import { MatrixError } from "./MatrixError.ts"
import { NumericsError } from "./NumericsError.ts"
import type { Operation, operations } from "./operations.ts"
import { pack } from "./Packed.ts"
import type { Eigendecomposition, Eigenvalue, PeriodicEigenvectors, PeriodicSchur } from "./results.ts"
import type { Steps } from "./Steps.ts"
import { makeWorkers } from "./workers.ts"

type Method<Input, A> = (input: Input | MatrixFile, options?: JobOptions) => Effect.Effect<A, NumericsError>

type ResultOf<Name extends Job["operation"]> = (typeof operations)[Name] extends Operation<infer A> ? A : never

const isFile = (input: unknown): input is MatrixFile =>
  Predicate.hasProperty(input, "bytes") && Predicate.isUint8Array(input.bytes)

/** Whether a job takes only a few milliseconds. The 6 stands for what each factor costs, however small. */
const isQuick = ({ input }: Job) =>
  "bytes" in input ? input.bytes.length <= 8192 : input.count * (input.order + 6) ** 3 <= 500_000

const attempt = <A>(work: () => A) =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(work())
    } catch (cause) {
      if (!(cause instanceof MatrixError)) return Effect.die(cause)
      return Effect.fail(new NumericsError({ code: cause.code, message: cause.message }))
    }
  })

const runSteps = Effect.fnUntraced(function* <A>(steps: Steps<A>) {
  for (;;) {
    const step = yield* attempt(() => steps.next())
    if (step.done) return step.value
    yield* Effect.yieldNow
  }
})

/** The functions of `effectoon/numerics` as Effects that can be interrupted and never hold up the event loop. */
export class NumericsService extends Context.Service<
  NumericsService,
  {
    readonly periodicEigenvalues: Method<Product, Array<Eigenvalue>>
    readonly periodicEigenvectors: Method<Product, PeriodicEigenvectors>
    readonly periodicSchur: Method<Product, PeriodicSchur>
    readonly eig: Method<Matrix, Eigendecomposition>
  }
>()("effectoon/NumericsService") {
  /** Costs nothing until first used: the kernels load then, and a worker thread starts for the first large problem. */
  static readonly layer = Layer.effect(
    NumericsService,
    Effect.gen(function* () {
      const onWorker = yield* makeWorkers
      const method = <Name extends Job["operation"]>(operation: Name): Method<unknown, ResultOf<Name>> =>
        Effect.fn(`NumericsService.${operation}`)(function* (given: unknown, options: JobOptions = {}) {
          const { operations } = yield* Effect.promise(() => import("./operations.ts"))
          const { runJob } = yield* Effect.promise(() => import("./Job.ts"))
          const { read, present } = operations[operation] as Operation<ResultOf<Name>>
          const input = isFile(given) ? given : yield* runSteps(pack(yield* attempt(() => read(given))))
          const job = { operation, input, options }
          // Quick jobs in a row would otherwise add up to a long stall.
          yield* Effect.yieldNow
          const outcome = yield* isQuick(job) ? Effect.promise(() => runJob(job)) : onWorker(job)
          if ("error" in outcome) return yield* new NumericsError(outcome.error)
          return yield* runSteps(present(outcome.solution))
        })
      return NumericsService.of({
        periodicEigenvalues: method("periodicEigenvalues"),
        periodicEigenvectors: method("periodicEigenvectors"),
        periodicSchur: method("periodicSchur"),
        eig: method("eig")
      })
    })
  )
}
