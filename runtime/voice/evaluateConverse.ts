import type { Action } from "../../dsl/Graph.ts"
import type { Variables } from "../../services/voice/conversation/Line.ts"
import type { Attempt } from "../actions/Attempt.ts"
import { Visit } from "../driving/Frame.ts"
import { audioSource } from "./useVoice.ts"

const variablesOf = (given: unknown = {}): Variables => {
  const fits = (value: unknown) => typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)
  const [wrong] = Object.entries(given ?? {}).find(([, value]) => !fits(value)) ?? []
  if (wrong === undefined) return given as Variables
  throw new TypeError(`The variable "${wrong}" must be text, a number, true or false. Give it a default with ??.`)
}

/** Evaluates the step's expressions, which may throw. */
export const evaluateConverse = (action: Action<"converse">, attempt: Attempt) => {
  const { node, frame } = attempt
  const instructions = (values: Variables) => {
    const scope = new Visit(node, { ...frame, variables: { ...frame.variables, ...values } })
    scope.attempt = attempt.attempt
    return String(action.instructions(scope))
  }
  const variables = variablesOf(action.variables?.(attempt))
  const { line } = action
  return {
    instructions,
    variables,
    firstInstructions: instructions(variables),
    line: line.kind === "file" ? { ...line, audio: audioSource("audio", line.audio(attempt)) } : line,
    speaker: action.speaker?.(attempt) || undefined,
    language: action.cascade?.language?.(attempt) || undefined,
    saveTo: action.saveTo?.(attempt),
    transcriptTo: action.transcriptTo?.(attempt)
  }
}
export type Evaluated = ReturnType<typeof evaluateConverse>
