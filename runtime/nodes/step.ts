import * as Effect from "effect/Effect"
import type { Node, Retry } from "../../dsl/Graph.ts"
import type { Memory } from "../../dsl/Memory.ts"
import { actionOf } from "../actions.ts"
import { Attempt } from "../actions/Attempt.ts"
import { perform } from "../actions/perform.ts"
import type { Visit } from "../driving/Frame.ts"
import { askApproval, denial } from "../driving/gate.ts"
import { type StepError, toProblem } from "../driving/problem.ts"
import { sleepUntil } from "../driving/wait.ts"
import { takeSnapshot, wantsSnapshot } from "../workspace/snapshot.ts"

/** How long to wait after `failures` failed attempts, or `undefined` when they are used up. */
const delayAfter = (policy: Retry | undefined, failures: number): number | undefined => {
  if (policy === undefined || failures >= policy.maxAttempts) return undefined
  const factor = { fixed: 1, linear: failures, exponential: 2 ** Math.min(failures - 1, 64) }[policy.backoff]
  return Math.min(policy.initialDelayMs * factor, policy.maxDelayMs)
}

const nextDelay = (attempt: Attempt, error: StepError) => {
  const failures = (attempt.stored?.failures?.length ?? 0) + 1
  const { node } = attempt
  const planned = (policy: Node<"step">["retry"]) => delayAfter(policy, failures)
  const { retry } = actionOf(node.action)
  return retry === undefined ? planned(node.retry) : retry(node.action, attempt, error, planned)
}

const performRecalling = (attempt: Attempt, memory: Memory) =>
  Effect.flatMap(
    Effect.promise(() => import("../memory/recall.ts")),
    (it) => it.performRecalling(attempt, memory)
  )

export const step = Effect.fnUntraced(function* (visit: Visit<"step">) {
  const { node, run } = visit
  if (node.needsApproval) {
    const verdict = yield* askApproval(visit, Effect.succeed({ title: node.label ?? `Run "${node.id}"?` }))
    if (verdict.type === "ApprovalDenied") return yield* visit.fail(denial(verdict, `The step "${node.id}"`))
  }

  for (;;) {
    const { open = false, attempt: last = 0, failure } = visit.stored ?? {}
    const attempt = new Attempt(node, visit.frame, open ? last : last + 1)
    if (!open && failure?.retryAtMs !== undefined) {
      const firesAtMs = failure.retryAtMs
      if (firesAtMs > visit.now && !run.state.waits.has(visit.address))
        visit.emit({ type: "NodeWaitingTimer", firesAtMs })
      yield* sleepUntil(visit, firesAtMs)
      attempt.report({ type: "NodeRetrying" })
    }

    attempt.report({ type: "NodeStarted" })
    yield* run.commit
    if (wantsSnapshot(node, run.session.settings)) yield* takeSnapshot(attempt)
    const result = yield* node.memory === undefined ? perform(attempt) : performRecalling(attempt, node.memory)
    if ("outcome" in result) return result.outcome

    const delay = nextDelay(attempt, result.error)
    if (delay === undefined && !node.continueOnFail) return yield* attempt.fail(result.error)
    const error = toProblem(result.error, node.id)
    const failed = { type: "NodeFailed", attempt: attempt.attempt, error } as const
    if (delay === undefined) return void visit.emit({ ...failed, outcome: "continue" })
    visit.emit({ ...failed, outcome: "retry", retryAtMs: visit.now + delay })
  }
})
