import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { ToolError } from "./Tool.ts"

export const messageOf = (cause: unknown): string => {
  if (Predicate.hasProperty(cause, "message") && cause.message) return String(cause.message)
  return Predicate.hasProperty(cause, "_tag") ? String(cause._tag) : String(cause)
}

// By shape, since a user's module may hold its own copy of ToolError.
const toToolError = (name: string, cause: unknown) =>
  Predicate.isTagged(cause, "ToolError") && Predicate.hasProperty(cause, "code")
    ? new ToolError({ code: String(cause.code), message: messageOf(cause) })
    : new ToolError({ code: "TOOL_FAILED", message: `${name} failed: ${messageOf(cause)}` })

const toJson = (name: string, output: unknown) =>
  Effect.try({
    try: (): Schema.Json => (Predicate.isString(output) ? output : JSON.parse(JSON.stringify(output) ?? "null")),
    catch: (cause) =>
      new ToolError({ code: "TOOL_OUTPUT_INVALID", message: `${name} must return JSON: ${messageOf(cause)}` })
  })

/**
 * Runs a tool's own code, which may give a value, a Promise or an Effect that needs `R`. Its result becomes JSON, and
 * whatever it throws or fails with becomes a ToolError. The signal aborts if the call is interrupted.
 */
export const invoke = <R>(
  name: string,
  run: (signal: AbortSignal) => unknown
): Effect.Effect<Schema.Json, ToolError, R> =>
  Effect.suspend(() => {
    const controller = new AbortController()
    return Effect.promise(async () => run(controller.signal)).pipe(
      Effect.flatMap((result) =>
        Effect.isEffect(result) ? (result as Effect.Effect<unknown, unknown, R>) : Effect.succeed(result)
      ),
      Effect.onInterrupt(() => Effect.sync(() => controller.abort())),
      Effect.catchDefect(Effect.fail),
      Effect.mapError((cause) => toToolError(name, cause)),
      Effect.flatMap((output) => toJson(name, output))
    )
  })

export const invalidInput = (name: string, problems: string): ToolError =>
  new ToolError({ code: "TOOL_INPUT_INVALID", message: `Invalid input for ${name}: ${problems}` })
