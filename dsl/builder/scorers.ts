import type * as Effect from "effect/Effect"
import { type Scorer, scorerTimeoutMs } from "../Scorer.ts"
import type { AgentDefinition, Context, Duration, Needs } from "./Builder.ts"
import { commonOf, invalid, type Loose, millis, providerOf } from "./options.ts"

/** From 0 to 1. `true` is 1, and `false` is 0. */
type Rating = number | boolean | { readonly score: number | boolean; readonly reason?: string | undefined }

/** `expected` is that of the case, when `effectoon eval` started the run. */
type Scored<I, N extends Needs, A> = Context<I, N> & { readonly output: A; readonly expected: unknown }

type Rate<I, N extends Needs, A> = (
  context: Scored<I, N, A> & { readonly signal: AbortSignal }
) => Rating | PromiseLike<Rating> | Effect.Effect<Rating, unknown>

interface Options {
  readonly timeout?: Duration
  /** Leaves the scorer out of runs that have no `expected`. */
  readonly needsExpected?: boolean
}

/** By id: a function, or an agent and the question that it answers about the output `A`. */
export type Scorers<I, N extends Needs, A> = {
  readonly [id: string]:
    | Rate<I, N, A>
    | (Options & { readonly run: Rate<I, N, A> })
    | (Options & { readonly judge: string | ((context: Scored<I, N, A>) => string); readonly agent: AgentDefinition })
}

const variable = (id: string): Loose => ({ id, variable: true })

export const scorersOf = (
  stepId: string,
  { needs, scorers }: { readonly needs?: Needs; readonly scorers?: Scorers<never, Needs, never> }
): ReadonlyArray<Scorer> | undefined => {
  if (scorers === undefined) return undefined
  const { compute } = commonOf({ needs: { ...needs, output: variable("output"), expected: variable("expected") } })
  return Object.entries(scorers).map(([id, given]) => {
    const way = typeof given === "function" ? { run: given } : { ...given }
    const { timeout, needsExpected }: Options = { timeout: undefined, ...way }
    const common = { id, timeoutMs: millis(stepId, timeout) ?? scorerTimeoutMs, needsExpected }
    if ("run" in way) return { ...common, name: id, run: compute(way.run) }
    if (!way.judge || !way.agent)
      throw invalid(`In "${stepId}": the scorer "${id}" must be a function, or have "run", or "judge" and "agent".`)
    const agent = providerOf(way.agent, 0)
    return { ...common, name: agent.name, judge: compute<string>(way.judge), agent }
  })
}
