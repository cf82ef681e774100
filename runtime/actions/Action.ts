import type * as Effect from "effect/Effect"
import type { Action, Actions, Graph, Node, Retry } from "../../dsl/Graph.ts"
import type { StepError } from "../driving/problem.ts"
import type { Services } from "../driving/Run.ts"
import type { Settings } from "../journal/Event.ts"
import type { Attempt } from "./Attempt.ts"

export interface Work {
  /** What a cached result must have been made from, besides `cache.by`. */
  readonly recipe: () => unknown
  readonly run: Effect.Effect<unknown, StepError, Services>
}

/** How one kind of action is done. */
export interface Performer<K extends keyof Actions> {
  /** Evaluates the action's expressions, which may throw. */
  prepare(action: Action<K>, attempt: Attempt): Work
  /** Whether it may change the workspace's files, so that they are worth saving first. */
  writes?: (action: Action<K>, settings: Settings) => boolean
  /** The delay before another attempt, if it is not simply what the step's `retry` plans. */
  retry?: (
    action: Action<K>,
    attempt: Attempt,
    error: StepError,
    planned: (policy: Retry | undefined) => number | undefined
  ) => number | undefined
  /** Finds what would stop the step, before the run starts. It fails with what to do about it. */
  preflight?: (
    action: Action<K>,
    node: Node<"step">,
    settings: Settings,
    graph: Graph
  ) => Effect.Effect<void, string, Services>
}
