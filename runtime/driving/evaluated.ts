import * as Effect from "effect/Effect"
import type { Eval, Scope } from "../../dsl/Scope.ts"
import { type StepError, thrown } from "./problem.ts"

/** An expression whose failure is the caller's to deal with, where `Visit.evaluate` would fail the node. */
export const evaluated = <A>(expression: Eval<A>, scope: Scope): Effect.Effect<A, StepError> =>
  Effect.try({ try: () => expression(scope), catch: (error) => thrown(error, "EXPRESSION_FAILED") })
