import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import type { AgentError } from "../Agent.ts"
import { fromThrown } from "../failures.ts"

export interface Promises {
  readonly abortSignal: AbortSignal
  run<A>(effect: Effect.Effect<A>): Promise<A>
}

/**
 * Runs a user's async code that calls back into effects. If one of those is interrupted or dies, as when the run
 * parks, the whole ends that way, even where the code catches the rejection and would carry on.
 */
export const withPromises = <A>(body: (promises: Promises) => PromiseLike<A>): Effect.Effect<A, AgentError> =>
  Effect.gen(function* () {
    const halted = yield* Deferred.make<never>()
    const runPromise = yield* FiberSet.makeRuntimePromise()
    const controller = new AbortController()
    const abort = Effect.sync(() => controller.abort())
    const run = async <B>(effect: Effect.Effect<B>) => {
      controller.signal.throwIfAborted()
      return runPromise(Effect.onError(effect, (cause) => Effect.andThen(Deferred.failCause(halted, cause), abort)))
    }
    const work = Effect.tryPromise({ try: () => body({ abortSignal: controller.signal, run }), catch: fromThrown })
    return yield* Effect.raceFirst(
      Deferred.await(halted),
      Effect.onInterrupt(work, () => abort)
    )
  }).pipe(Effect.scoped)
