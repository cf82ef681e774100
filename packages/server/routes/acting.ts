import * as Effect from "effect/Effect"
import * as HttpApiBuilder from "effect/http-api/HttpApiBuilder"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import { Runs } from "../../../runtime/Runs.ts"
import { Api } from "../Api.ts"
import { Driver } from "../Driver.ts"
import { answered, type Refused } from "../failures.ts"
import { Starter } from "../Starter.ts"

export const acting = HttpApiBuilder.group(
  Api,
  "acting",
  Effect.fnUntraced(function* (handlers) {
    const driver = yield* Driver
    const runs = yield* Runs
    const starter = yield* Starter

    /** Stores something for a run and tells its driver, even if the caller hangs up between the two. */
    const stored = <A extends { readonly runId: string }>(store: Effect.Effect<A, Refused>) =>
      store.pipe(
        Effect.tap(({ runId }) => driver.wake(runId)),
        Effect.uninterruptible,
        answered
      )

    return handlers.handleAll({
      start: ({ payload }) =>
        starter.start(payload).pipe(
          Effect.map((started) => HttpServerResponse.jsonUnsafe(started, { status: started.created ? 201 : 200 })),
          answered
        ),
      approve: ({ params, payload }) => stored(runs.decide(params.id, true, payload)),
      deny: ({ params, payload }) => stored(runs.decide(params.id, false, payload)),
      signal: ({ params, payload }) => stored(runs.signal(params.id, payload)),
      retry: ({ params, payload }) => stored(runs.retry(params.id, payload)),
      fork: ({ params, payload }) => stored(runs.fork(params.id, payload)),
      // It stays stopped, and no caller's hanging up may leave the files half restored.
      revert: ({ params, payload }) => answered(Effect.uninterruptible(runs.revert(params.id, payload))),
      cancel: ({ params }) => stored(runs.cancel(params.id)),
      resume: ({ params }) => answered(Effect.andThen(driver.resume(params.id), runs.status(params.id)))
    })
  })
)
