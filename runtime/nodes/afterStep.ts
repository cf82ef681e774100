import * as Effect from "effect/Effect"
import { Attempt } from "../actions/Attempt.ts"
import type { Outcome, Visit } from "../driving/Frame.ts"
import { toProblem } from "../driving/problem.ts"
import type { Services } from "../driving/Run.ts"
import type { Stop } from "../driving/Stop.ts"
import { remember } from "../memory/remember.ts"
import { score } from "../scoring/score.ts"

/**
 * What follows a step's result: remembering it, and scoring it. The result is on disk first, so nothing here can make
 * the step run again. This is reached on resume too, and then does only what the journal lacks.
 */
export const afterStep = Effect.fnUntraced(function* (
  { node, frame, run, stored }: Visit<"step">,
  outcome: NonNullable<Outcome>
): Effect.fn.Return<void, Stop, Services> {
  yield* run.commit
  const attempt = new Attempt(node, frame, stored?.attempt ?? 1)
  if (node.memory !== undefined) {
    yield* Effect.mapError(remember(attempt, node.memory, outcome.json), ({ code, message }): Stop => {
      const explained = `The step finished, but its output could not be remembered. ${message}`
      return { _tag: "Failed", error: toProblem({ code, message: explained }, node.id) }
    })
  }
  if (node.scorers !== undefined) yield* score(attempt, node.scorers, outcome)
})
