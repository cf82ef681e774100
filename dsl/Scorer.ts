import type { Provider } from "./Graph.ts"
import type { Eval, StepScope } from "./Scope.ts"

/** Rates a step's output from 0 to 1. Its scope has the variables `output` and `expected`. */
export type Scorer = {
  readonly id: string
  readonly name: string
  readonly timeoutMs: number
  /** It is left out of a run that expects nothing: any but a case of an eval. */
  readonly needsExpected?: boolean | undefined
} & ({ readonly run: (scope: StepScope) => unknown } | Judge)

export interface Judge {
  /** The question that the agent answers about the output. */
  readonly judge: Eval<string>
  readonly agent: Provider
}

export const scorerTimeoutMs = 120_000

/** What a scorer goes by in a mock file and in the report of an eval. A step's id has no slash. */
export const scorerKey = (stepId: string, scorerId: string): string => `${stepId}/${scorerId}`
