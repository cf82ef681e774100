import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { hash } from "node:crypto"
import type { Provider } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import { namesOf } from "../../services/agents/AgentType.ts"
import { builtinNames } from "../../services/tools/builtins.ts"
import type { Tool, Toolbox, ToolOutcome } from "../../services/tools/Tool.ts"
import { ToolService } from "../../services/tools/ToolService.ts"
import { unknownTool } from "../../services/tools/unknownTool.ts"
import { askApproval, denial } from "../driving/gate.ts"
import { redact } from "../driving/problem.ts"
import type { Run } from "../driving/Run.ts"
import type { AttemptBody } from "../journal/Event.ts"
import { callKey } from "../journal/NodeState.ts"
import type { Attempt } from "./Attempt.ts"

/** The tools that a name stands for: one, or all of a source or family (`github`, `numerics.*`). */
export const findTools = Effect.fnUntraced(function* (run: Run, given: string) {
  const service = yield* ToolService
  const name = given.replace(/\.\*$/, "")
  const isMeant = (tool: string) => tool === name || tool.startsWith(`${name}.`)
  const [source, imported] = run.graph.tools.entries().find(([key]) => key === name || name.startsWith(`${key}.`)) ?? []
  if (source === undefined || imported === undefined) {
    const names = builtinNames.filter(isMeant)
    return yield* Effect.forEach(names.length > 0 ? names : [name], service.builtin)
  }
  // A source is opened once for the run. One that could not be is tried again by the next attempt.
  const opened =
    run.toolSources.get(source) ??
    (yield* Effect.cached(Scope.provide(service.open({ name: source, ...imported }), run.scope)))
  run.toolSources.set(source, opened)
  const tools = yield* Effect.onError(opened, () => Effect.sync(() => run.toolSources.delete(source)))
  const found = tools.filter((tool) => isMeant(tool.name))
  return found.length > 0
    ? found
    : yield* unknownTool(
        name,
        tools.map((tool) => tool.name)
      )
})

type Names = ReadonlyArray<string> | undefined

/** The names under an agent's `tools`, if it has that option. */
export const listedBy = (agent: Provider): Names => {
  const listed = "options" in agent ? (agent.options["tools"] as string | Array<string> | undefined) : undefined
  return listed === undefined ? undefined : namesOf(listed)
}

/** The `listed` tools, narrowed to a step's `allowTools`, which stands alone where none are listed. */
export const offeredTools = Effect.fnUntraced(function* (run: Run, listed: Names, allowTools: Names) {
  const find = (names: ReadonlyArray<string>) =>
    Effect.map(
      Effect.forEach(names, (name) => findTools(run, name)),
      (all) => all.flat()
    )
  const allowed = allowTools && (yield* find(allowTools))
  const offered = listed === undefined ? (allowed ?? []) : yield* find(listed)
  return [...new Map(offered.map((tool) => [tool.name, tool])).values()].filter(
    ({ name }) => allowed?.some((tool) => tool.name === name) ?? true
  )
})

const failed = ({ code, message }: { code: string; message: string }): ToolOutcome => ({
  status: "error",
  error: { code, message: redact(message) }
})

/** The same for the same call in any attempt, and different when one attempt makes it twice. */
const keyOf = (attempt: Attempt, name: string, input: Json) => {
  const stem = `${attempt.idempotencyKey}:${hash("sha256", JSON.stringify([name, input])).slice(0, 16)}`
  const earlier = [...(attempt.stored?.calls?.values() ?? [])].filter(
    ({ started }) => started.attempt >= (attempt.stored?.since ?? 0) && started.idempotencyKey.startsWith(stem)
  )
  return earlier.length === 0 ? stem : `${stem}:${earlier.length + 1}`
}

/** Wraps the wait for a person, so that the caller can let go of what it holds meanwhile. */
export type WhileAsking = <A>(asking: Effect.Effect<A>) => Effect.Effect<A>

/** Calls whose start and outcome are journaled, so that one with an outcome is never made again. */
export const makeToolbox = (
  attempt: Attempt,
  tools: ReadonlyArray<Tool>,
  whileAsking: WhileAsking = (it) => it
): Toolbox => {
  const { run } = attempt
  const { allowNetwork, maxOutputBytes, toolTimeoutMs } = run.session.settings
  const oneAtATime = Semaphore.makeUnsafe(1)

  const call = Effect.fnUntraced(function* ({ id: callId, name, input }: Parameters<Toolbox["call"]>[0]) {
    const key = callKey(attempt.stored, callId)
    const { started, outcome: stored } = attempt.stored?.calls?.get(key) ?? {}
    if (stored !== undefined) return stored

    const tool = tools.find((it) => it.name === name)
    const logged = tool?.logged?.(input) ?? input
    const question = Effect.succeed({ title: `Let "${attempt.stepId}" call ${name}?`, metadata: { tool: name, input } })
    const verdict = tool?.needsApproval
      ? yield* attempt.offTheClock(whileAsking(askApproval(attempt, question, { callId: key })))
      : undefined
    const isDenied = verdict?.type === "ApprovalDenied"

    const identity = { toolName: name, callId, callSeq: started?.callSeq ?? (attempt.stored?.calls?.size ?? 0) + 1 }
    const idempotencyKey = started?.idempotencyKey ?? keyOf(attempt, name, input)
    const unsafe = (tool?.sideEffect && !tool.idempotent && !isDenied) || undefined
    attempt.report({ type: "ToolCallStarted", ...identity, input: logged, idempotencyKey, unsafe })
    yield* run.commit

    const report = (event: object) => attempt.report(event as AttemptBody)
    const context = {
      root: attempt.cwd,
      allowNetwork,
      maxOutputBytes,
      timeoutMs: toolTimeoutMs,
      idempotencyKey,
      report
    }
    const outcome: ToolOutcome = isDenied
      ? failed(denial(verdict, `The call to ${name}`))
      : tool === undefined
        ? failed(
            unknownTool(
              name,
              tools.map((it) => it.name)
            )
          )
        : yield* Effect.match(tool.call(input, context), {
            onFailure: failed,
            onSuccess: (output) => ({ status: "success" as const, output })
          })
    attempt.report({ type: "ToolCallFinished", ...identity, ...outcome })
    attempt.onBeat?.()
    yield* run.commit
    return outcome
  })

  // In turn, so that a step waits for one approval at a time and its calls keep their order on resume.
  return { tools, call: (request) => oneAtATime.withPermit(call(request)) }
}
