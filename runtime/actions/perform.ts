import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Result from "effect/Result"
import { hash } from "node:crypto"
import { anyJson } from "../../dsl/schema/Type.ts"
import { actionOf } from "../actions.ts"
import type { Outcome } from "../driving/Frame.ts"
import { type StepError, thrown } from "../driving/problem.ts"
import type { Services } from "../driving/Run.ts"
import type { Work } from "./Action.ts"
import type { Attempt } from "./Attempt.ts"
import { watchdog } from "./watchdog.ts"

type Performed = { readonly outcome: Outcome } | { readonly error: StepError }

const keyOf = (attempt: Attempt, work: Work) => {
  const { id, cache, output, action } = attempt.node
  const parts = [
    attempt.run.graph.name,
    id,
    action.kind,
    work.recipe(),
    cache?.by?.(attempt),
    cache?.version,
    output?.jsonSchema()
  ]
  return hash(
    "sha256",
    JSON.stringify(parts, (_, value: unknown) => distinct(value))
  )
}

/** `JSON.stringify` would give every Map the same text. */
const distinct = (value: unknown) =>
  typeof value === "bigint" ? `${value}n` : value instanceof Map || value instanceof Set ? [...value] : value

const runWork = (attempt: Attempt, work: Work, cacheKey?: string): Effect.Effect<Performed, never, Services> => {
  const { node } = attempt
  const isTimed = node.timeoutMs !== undefined || node.heartbeatTimeoutMs !== undefined
  return Effect.map(Effect.exit(isTimed ? Effect.raceFirst(watchdog(attempt), work.run) : work.run), (exit) => {
    attempt.end()
    if (Exit.isFailure(exit))
      return { error: Result.getOrElse(Cause.findError(exit.cause), () => thrown(Cause.squash(exit.cause))) }
    const checked = (node.output ?? anyJson).store(exit.value)
    if (Result.isFailure(checked))
      return { error: { code: "OUTPUT_INVALID", message: `The output does not fit: ${checked.failure}.` } }
    if (cacheKey !== undefined) attempt.run.journal.cache(cacheKey, JSON.stringify(checked.success))
    return { outcome: attempt.finish(checked.success) }
  })
}

const runCached = Effect.fnUntraced(function* (attempt: Attempt, work: Work, key: string) {
  const { backend, abort } = attempt.run.session
  const text = yield* Effect.catch(backend.persistence.cached(key), (error) => (abort(error), Effect.interrupt))
  const hit = text === undefined ? undefined : (attempt.node.output ?? anyJson).store(JSON.parse(text))
  return hit && Result.isSuccess(hit)
    ? { outcome: attempt.finish(hit.success, true) }
    : yield* runWork(attempt, work, key)
})

/** Does one attempt, under the step's timeouts, and stores its result if it has one that fits. */
export const perform = (attempt: Attempt): Effect.Effect<Performed, never, Services> => {
  const { node, run } = attempt
  try {
    const work = actionOf(node.action).prepare(node.action, attempt)
    if (node.cache === undefined || run.session.settings.mock !== undefined) return runWork(attempt, work)
    // A step that is retried by hand is meant to happen again.
    return (run.state.resets.has(attempt.address) ? runWork : runCached)(attempt, work, keyOf(attempt, work))
  } catch (error) {
    return Effect.succeed({ error: thrown(error, "EXPRESSION_FAILED") })
  }
}
