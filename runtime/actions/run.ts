import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { AsyncLocalStorage } from "node:async_hooks"
import { type StepError, thrown } from "../driving/problem.ts"
import type { Performer } from "./Action.ts"
import type { Attempt } from "./Attempt.ts"

/** If it is provided, it holds the attempt while its code runs, so that what plain code prints can be traced to it. */
export const RunningCode = Context.Reference<AsyncLocalStorage<Attempt> | undefined>("effectoon/RunningCode", {
  defaultValue: () => undefined
})

/** How long code that was told to stop may take over its `finally` blocks. */
const graceMs = 2000

const settle = (result: unknown, attempt: Attempt): Effect.Effect<unknown, StepError> => {
  if (Effect.isEffect(result)) {
    return (result as Effect.Effect<unknown, unknown>).pipe(
      Effect.scoped,
      Effect.annotateLogs({ runId: attempt.runId, nodeId: attempt.stepId, attempt: attempt.attempt }),
      Effect.onInterrupt(() => Effect.sync(() => attempt.abort())),
      Effect.catchCause((cause) => Effect.fail(thrown(Cause.squash(cause))))
    )
  }
  if (!Predicate.isPromiseLike(result)) return Effect.succeed(result)
  return Effect.callback((resume) => {
    const settled = result.then(
      (value) => resume(Effect.suspend(() => settle(value, attempt))),
      (error) => resume(Effect.fail(thrown(error)))
    )
    return Effect.suspend(() => {
      attempt.abort()
      return attempt.listens
        ? Effect.asVoid(
            Effect.timeoutOption(
              Effect.promise(() => settled),
              graceMs
            )
          )
        : Effect.void
    })
  })
}

/** What code without `cache.by` may have looked at. */
const readsOf = ({ node, input, variables, continuation, iteration, frame }: Attempt) => {
  const ids = node.readsAny ? frame.values.ids().toSorted() : node.reads.map(({ id }) => id)
  return [input, variables, continuation, iteration, ids.map((id) => [id, frame.values.get(id)])]
}

/** The user's code, which gives a value, a Promise or an Effect. */
export const run: Performer<"run"> = {
  prepare: (action, attempt) => ({
    recipe: () => [action.fingerprint(), attempt.node.cache?.by ? null : readsOf(attempt)],
    run: Effect.withFiber((fiber) => {
      const running = fiber.getRef(RunningCode)
      try {
        return settle(running ? running.run(attempt, action.run, attempt) : action.run(attempt), attempt)
      } catch (error) {
        return Effect.fail(thrown(error))
      }
    })
  })
}
