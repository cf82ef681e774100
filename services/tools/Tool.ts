import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"

export class ToolError extends Schema.TaggedError<ToolError>()("ToolError", {
  /** Stable, such as `TOOL_INPUT_INVALID` or `PATH_OUTSIDE_ROOT`. */
  code: Schema.String,
  message: Schema.String
}) {}

/** What confines every tool call of a run. */
export interface ToolLimits {
  /** Absolute. Paths are resolved against it and may not leave it. */
  readonly root: string
  readonly allowNetwork: boolean
  readonly maxOutputBytes: number
  readonly timeoutMs: number
}

export interface ToolContext extends ToolLimits {
  /** The same when a call that was cut off runs again. */
  readonly idempotencyKey: string
  /**
   * Adds an event, such as `OpenApiToolCalled`, to the calling run's journal. Outside a run it does nothing.
   * @internal
   */
  report(event: { readonly type: string; readonly [field: string]: Schema.Json }): void
}

/** What a model is told about a tool. */
export interface ToolDescription {
  readonly name: string
  readonly description: string
  /** The JSON Schema of its input. */
  readonly parameters: Schema.JsonObject
}

export interface Tool<R = never> extends ToolDescription {
  readonly sideEffect: boolean
  readonly idempotent: boolean
  readonly needsApproval: boolean
  /** Checks the input, which is untrusted, and runs the tool. */
  call(input: unknown, context: ToolContext): Effect.Effect<Schema.Json, ToolError, R>
  /**
   * What the journal keeps of an input, when not all of it: `write` keeps its content's hash and size.
   * @internal
   */
  readonly logged?: ((input: Schema.Json) => Schema.Json) | undefined
}

export type ToolOutcome =
  | { readonly status: "success"; readonly output: Schema.Json }
  | { readonly status: "error"; readonly error: { readonly code: string; readonly message: string } }

/** The tools that one step offers to a model. */
export interface Toolbox {
  readonly tools: ReadonlyArray<ToolDescription>
  /**
   * Makes a call durably. A call whose `id` already has an outcome returns it without running again.
   * It may wait for a person's approval, and is interrupted if the run parks meanwhile.
   */
  call(call: { readonly id: string; readonly name: string; readonly input: Schema.Json }): Effect.Effect<ToolOutcome>
}
