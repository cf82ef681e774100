import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { inputDecoder, inputJsonSchema, type InputOf, type InputSchema } from "./inputSchema.ts"
import { invalidInput, invoke, messageOf } from "./invoke.ts"
import type { Tool, ToolContext } from "./Tool.ts"

export interface ExecuteContext extends ToolContext {
  /** Aborts when the call is cancelled or its step times out. */
  readonly signal: AbortSignal
}

export interface ToolDefinition<Input extends InputSchema, Result> {
  readonly name: string
  /** Tells a model what the tool does and when to use it. */
  readonly description: string
  /** An Effect Schema, or any Standard Schema such as Zod's. */
  readonly input: Input
  /** The JSON Schema that a model is shown. Needed only when the library of `input` cannot make one. */
  readonly parameters?: Schema.JsonObject | undefined
  /** Whether it changes something that `git reset` would not undo. False unless given. */
  readonly sideEffect?: boolean | undefined
  /** Whether a second call with the same input is harmless. Unless given, true only without a side effect. */
  readonly idempotent?: boolean | undefined
  /** Whether each call waits for a person's approval. */
  readonly needsApproval?: boolean | undefined
  /** Gives JSON: directly, in a Promise or in an Effect. */
  execute(input: InputOf<Input>, context: ExecuteContext): Result
}

// The first test is for a result of type `any`, which would otherwise seem to need every service.
type ServicesOf<Result> = unknown extends Result
  ? never
  : Result extends Effect.Effect<infer _Value, infer _Error, infer R>
    ? R
    : never

/** Makes a tool that agents and `tool` steps can call. Its input is checked before `execute` sees it. */
export const defineTool = <Input extends InputSchema, Result>(
  definition: ToolDefinition<Input, Result>
): Tool<ServicesOf<Awaited<Result>>> => {
  const { name, description = "", needsApproval = false, sideEffect = false, idempotent = !sideEffect } = definition
  if (!name || !Predicate.isObjectKeyword(definition.input) || !Predicate.isFunction(definition.execute)) {
    throw new TypeError(`defineTool needs a name, an input schema and an execute function (in ${name ?? "a tool"}).`)
  }
  if (sideEffect && !idempotent && definition.execute.length < 2) {
    process.emitWarning(
      `The tool ${name} has a side effect that is not idempotent, but its execute takes no context. ` +
        "A call that is cut off runs again: pass context.idempotencyKey to whatever it calls.",
      { code: "TOOL_IGNORES_IDEMPOTENCY_KEY" }
    )
  }
  const parameters = definition.parameters ?? parametersOf(name, definition.input)
  const decode = inputDecoder(definition.input)
  return {
    name,
    description,
    parameters,
    sideEffect,
    idempotent,
    needsApproval,
    call: (input, context) =>
      decode(input).pipe(
        Effect.catchDefect((cause) => Effect.fail(messageOf(cause))),
        Effect.mapError((problems) => invalidInput(name, problems)),
        Effect.flatMap((value) =>
          invoke<ServicesOf<Awaited<Result>>>(name, (signal) =>
            definition.execute(value as InputOf<Input>, { ...context, signal })
          )
        )
      )
  }
}

const parametersOf = (name: string, input: InputSchema) => {
  const refuse = (why: string) =>
    new TypeError(`The input of the tool ${name} has no JSON Schema (${why}). Give one as its parameters.`)
  let parameters
  try {
    parameters = inputJsonSchema(input)
  } catch (cause) {
    throw refuse(messageOf(cause))
  }
  if (parameters === undefined) throw refuse("its library makes none")
  return parameters
}
