/** What expressions and conditions can see. Values are frozen. */
export interface Scope {
  readonly input: unknown
  readonly continuation: unknown
  readonly runId: string
  readonly stepId: string
  /** From 0: the pass or item of the innermost loop or `each`. */
  readonly iteration: number
  readonly loop: { readonly iteration: number } | undefined
  readonly attempt: number
  /** The newest value of a step, or `undefined`. */
  value(id: string): unknown
  /** The steps that have a value. */
  ids(): ReadonlyArray<string>
  /** The item and `index` of each enclosing `each`, and a component's `params` and `id`. */
  readonly variables: { readonly [name: string]: unknown }
}

/** What a step's code can see as well. */
export interface StepScope extends Scope {
  /** Aborted on timeout, cancel and interruption. */
  readonly signal: AbortSignal
  /** The same for every attempt of this step in this pass. */
  readonly idempotencyKey: string
  /** The folder that tools and agents work in. */
  readonly cwd: string
  /** The data of the last heartbeat of an earlier attempt. */
  readonly lastHeartbeat: unknown
  /** Says that the step is alive. Resolves once `data`, if given, is on disk. */
  readonly heartbeat: (data?: unknown) => Promise<void>
}

/** A compiled expression. It may throw. */
export type Eval<A = unknown> = (scope: Scope) => A
