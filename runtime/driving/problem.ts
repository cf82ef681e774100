import * as Predicate from "effect/Predicate"
import { isSecretName } from "../../services/process/environment.ts"
import { hiding } from "../../services/process/hiding.ts"
import type { Problem } from "../journal/Event.ts"

/** Why an attempt failed. */
export interface StepError {
  readonly code: string
  readonly message: string
  readonly stack?: string | undefined
  /** What a provider asked for. */
  readonly retryAfterMs?: number | undefined
}

const fieldsOf = (value: unknown) => {
  try {
    return JSON.stringify(value) ?? String(value)
  } catch {
    // It is circular, or holds a bigint.
    return String(value)
  }
}

/** Whatever user code threw or failed with, as text. */
const messageOf = (cause: unknown, depth = 0): string => {
  if (!Predicate.isObject(cause)) return String(cause)
  const { _tag: tag, message, cause: inner, name } = cause as Record<string, unknown>
  const said =
    typeof message === "string" && message !== ""
      ? message
      : cause instanceof Error && !tag
        ? String(name)
        : fieldsOf({ ...cause, _tag: undefined })
  const own = typeof tag === "string" ? `${tag}: ${said}` : said
  const below = inner === undefined || depth > 2 ? "" : messageOf(inner, depth + 1)
  return own.includes(below) ? own : `${own} (${below})`
}

export const thrown = (cause: unknown, code = "STEP_FAILED"): StepError => {
  const frames = Predicate.hasProperty(cause, "stack") ? String(cause.stack).split("\n") : []
  const stack = frames.filter((line) => /^\s+at /.test(line)).slice(0, 8)
  return { code, message: messageOf(cause), stack: stack.length > 0 ? stack.join("\n") : undefined }
}

/** Shorter values, such as `true` or `postgres`, are words that honest text holds too. */
const shortestSecret = 8

/** Libraries quote keys in their errors, and errors are stored. */
export const redact = (text: string): string => {
  const secrets = Object.entries(process.env).flatMap(([name, value = ""]) =>
    isSecretName(name) && value.length >= shortestSecret && (name !== "EFFECTOON_DB" || value.includes("@"))
      ? value
      : []
  )
  return hiding(secrets)(text)
}

export const toProblem = ({ code, message, stack }: StepError, nodeId: string | null): Problem => ({
  code,
  message: redact(message).slice(0, 8000),
  nodeId,
  stack: stack && redact(stack).slice(0, 4000)
})
