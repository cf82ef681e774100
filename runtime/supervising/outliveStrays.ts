import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"

/** What a step leaves behind, such as a promise that nobody awaits, must not end every other run. */
export const outliveStrays = Effect.gen(function* () {
  const fork = Effect.runForkWith(yield* Effect.context())
  const report = (error: unknown) =>
    void fork(Effect.logError("Code that a step left running has thrown. Other runs go on.", Cause.die(error)))
  // A rejection that nobody handles comes here too.
  yield* Effect.acquireRelease(
    Effect.sync(() => process.on("uncaughtException", report)),
    () => Effect.sync(() => process.off("uncaughtException", report))
  )
})
