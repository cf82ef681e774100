import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { freeze } from "../../dsl/Json.ts"
import type { Scorer } from "../../dsl/Scorer.ts"
import { Attempt } from "../actions/Attempt.ts"
import { run } from "../actions/run.ts"
import type { Outcome } from "../driving/Frame.ts"
import { redact, type StepError, thrown, toProblem } from "../driving/problem.ts"
import type { Services } from "../driving/Run.ts"
import { judge } from "./judge.ts"
import { toRating } from "./Rating.ts"

const rate = Effect.fnUntraced(function* (scorer: Scorer, at: Attempt, { json }: NonNullable<Outcome>) {
  const work: Effect.Effect<unknown, StepError, Services> =
    "judge" in scorer
      ? judge(scorer, at, json)
      : run
          .prepare({ kind: "run", run: scorer.run, fingerprint: () => scorer.id }, at)
          .run.pipe(Effect.mapError(({ message }) => ({ code: "SCORER_FAILED", message })))
  const message = `The scorer took over ${scorer.timeoutMs} ms. Raise its "timeout".`
  const rating = toRating(
    yield* Effect.timeoutOrElse(work, {
      duration: scorer.timeoutMs,
      orElse: () => Effect.fail({ code: "SCORER_TIMEOUT", message })
    })
  )
  return Result.isSuccess(rating)
    ? rating.success
    : yield* Effect.fail({ code: "SCORE_INVALID", message: `The scorer gave no score: ${rating.failure}.` })
})

const scoreWith = Effect.fnUntraced(function* (scorer: Scorer, step: Attempt, outcome: NonNullable<Outcome>) {
  const { frame, node, run } = step
  const variables = { ...frame.variables, output: outcome.value, expected: freeze(run.session.settings.expected) }
  // Each scorer has a scope of its own, so that one's timeout aborts no other's signal.
  const at = new Attempt(node, { ...frame, variables }, step.attempt)
  const identity = { scorerId: scorer.id, scorerName: scorer.name }
  step.report({ type: "ScorerStarted", ...identity })
  const result = yield* rate(scorer, at, outcome).pipe(
    Effect.catchDefect((defect) => Effect.fail(thrown(defect, "SCORER_FAILED"))),
    Effect.result
  )
  at.end()
  if (Result.isSuccess(result)) {
    const { score, reason } = result.success
    step.report({ type: "ScorerFinished", ...identity, score, reason: reason && redact(reason) })
  } else {
    const { code, message } = toProblem(result.failure, node.id)
    step.report({ type: "ScorerFailed", ...identity, error: { code, message } })
  }
  yield* run.commit
})

/** A failure in the journal stands, as a score does. */
const isDue = ({ id, needsExpected }: Scorer, { run, stored }: Attempt) =>
  !stored?.scores?.has(id) && !(needsExpected && run.session.settings.expected === undefined)

/** Runs the scorers of a finished step side by side. */
export const score = (step: Attempt, scorers: ReadonlyArray<Scorer>, outcome: NonNullable<Outcome>) =>
  Effect.forEach(
    scorers.filter((scorer) => isDue(scorer, step)),
    (scorer) => {
      const scoring = scoreWith(scorer, step, outcome)
      return "judge" in scorer ? step.run.session.agents.withPermit(scoring) : scoring
    },
    { concurrency: "unbounded", discard: true }
  )
