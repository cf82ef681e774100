import * as Result from "effect/Result"
import { WorkflowInvalid } from "../Diagnostic.ts"
import { type Nodes, type Provider, type Read, type Retry, retryPolicy } from "../Graph.ts"
import { type AnySchema, fromSchema } from "../schema/Type.ts"
import type { Eval, Scope, StepScope } from "../Scope.ts"
import { parseDuration } from "../time.ts"
import type { AgentDefinition, Duration, Needs, NodeOptions, Ref, StepOptions } from "./Builder.ts"

/** A Ref that is not a node: an item, an index, or a value from the previous pass. */
export interface Loose extends Ref {
  readonly variable?: true
  readonly previous?: true
}

export const invalid = (message: string) => WorkflowInvalid.from([{ code: "BAD_VALUE", message }])

export const millis = (id: string, duration: Duration | undefined) =>
  duration === undefined
    ? undefined
    : Result.getOrThrowWith(parseDuration(duration), (why) => invalid(`In "${id}": ${why}`))

export const count = (id: string, key: string, given: number | undefined, least = 1) => {
  if (given === undefined || given === Infinity || (Number.isInteger(given) && given >= least)) return given
  throw invalid(`In "${id}": ${key} must be a whole number from ${least}, not ${given}.`)
}

export const typeOf = (schema: AnySchema | undefined) => schema && fromSchema(schema)

export const providerOf = (agent: AgentDefinition, index: number): Provider => {
  if ("generate" in agent) return { name: `agent-${index + 1}`, instance: agent }
  const { type, ...options } = agent
  return { name: String(options["model"] ?? type), type, options, folder: process.cwd() }
}

/** What the user's functions are given. A class, so that a step pays only for the parts that it uses. */
class Context {
  readonly #scope: StepScope
  readonly input: unknown
  readonly runId: string
  readonly stepId: string
  readonly iteration: number
  readonly attempt: number
  readonly continuation: unknown

  constructor(scope: Scope, needs: ReadonlyArray<readonly [string, Loose]>) {
    this.#scope = scope as StepScope
    this.input = scope.input
    this.runId = scope.runId
    this.stepId = scope.stepId
    this.iteration = scope.iteration
    this.attempt = scope.attempt
    this.continuation = scope.continuation
    for (const [alias, ref] of needs) {
      const value = ref.variable ? scope.variables[ref.id] : scope.value(ref.id)
      Object.defineProperty(this, alias, { value, enumerable: true })
    }
  }
  get loop() {
    return this.#scope.loop ?? { iteration: 0 }
  }
  get recalled() {
    return this.#scope.variables["recalled"] ?? []
  }
  get signal() {
    return this.#scope.signal
  }
  get idempotencyKey() {
    return this.#scope.idempotencyKey
  }
  get cwd() {
    return this.#scope.cwd
  }
  get heartbeat() {
    return this.#scope.heartbeat
  }
  get lastHeartbeat() {
    return this.#scope.lastHeartbeat
  }
}

/** What every node takes, and `compute`, which turns a value or a function of the context into an expression. */
export const commonOf = ({ needs = {}, skipIf, label, meta }: NodeOptions<never, Needs>, late = false) => {
  const refs: ReadonlyArray<readonly [string, Loose]> = Object.entries(needs)
  const compute = <A = unknown>(given: unknown): Eval<A> =>
    typeof given === "function" ? (scope) => given(new Context(scope, refs)) as A : () => given as A
  const reads = refs.flatMap(([, ref]): Array<Read> => {
    if (ref.variable) return []
    // A node that is read but was given no id may be read under the one that it was made.
    if ("named" in ref) Object.assign(ref, { named: true })
    return [{ id: ref.id, need: !ref.previous && !late, late }]
  })
  return { compute, common: { reads, skipIf: skipIf && compute(skipIf), label, meta } }
}

export type Compute = ReturnType<typeof commonOf>["compute"]

const retryOf = (id: string, retry: StepOptions<never, Needs>["retry"]): Retry | undefined => {
  if (retry === undefined) return undefined
  if (typeof retry !== "object") {
    return retryPolicy({ maxAttempts: retry === "forever" ? Infinity : (count(id, "retry", retry, 0) ?? 0) + 1 })
  }
  return retryPolicy({
    maxAttempts: count(id, "maxAttempts", retry.maxAttempts),
    backoff: retry.backoff,
    initialDelayMs: millis(id, retry.initialDelay),
    maxDelayMs: millis(id, retry.maxDelay)
  })
}

export const stepOptionsOf = (
  id: string,
  options: StepOptions<never, Needs, never> & { readonly output?: AnySchema | undefined },
  compute: Compute
): Omit<Nodes["step"], "action"> => {
  const cache = options.cache === true ? {} : options.cache || undefined
  return {
    output: typeOf(options.output),
    retry: retryOf(id, options.retry),
    timeoutMs: millis(id, options.timeout),
    heartbeatTimeoutMs: millis(id, options.heartbeatTimeout),
    continueOnFail: options.continueOnFail,
    cache: cache && { by: cache.by && compute(cache.by), version: cache.version },
    snapshot: options.snapshot,
    needsApproval: options.needsApproval,
    async: options.needsApproval && options.async
  }
}
