import { asSchema, type FlexibleSchema } from "ai"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { defineTool } from "./defineTool.ts"
import { messageOf } from "./invoke.ts"
import type { Tool, ToolError } from "./Tool.ts"
import { invalidSource } from "./ToolSource.ts"
import type { StandardSchemaV1 } from "@standard-schema/spec"

/** What we use of the AI SDK's `tool({...})`. */
export interface AiSdkTool {
  readonly description?: string | ((options: { context: undefined }) => string)
  readonly inputSchema: FlexibleSchema<unknown>
  readonly needsApproval?: unknown
  execute(input: unknown, options: { toolCallId: string; messages: []; abortSignal: AbortSignal }): unknown
}

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  Predicate.hasProperty(value, Symbol.asyncIterator)

/** A tool that streams gives its progress first and its result last. */
const lastOf = async (values: AsyncIterable<unknown>) => {
  let last
  for await (const value of values) last = value
  return last
}

const standardSchemaOf = ({ inputSchema }: AiSdkTool): StandardSchemaV1 => {
  if (Predicate.hasProperty(inputSchema, "~standard")) return inputSchema as StandardSchemaV1
  const validate = async (value: unknown) => {
    const result = (await asSchema(inputSchema).validate?.(value)) ?? { success: true, value }
    return result.success ? { value: result.value } : { issues: [{ message: result.error.message }] }
  }
  return { "~standard": { version: 1, vendor: "ai", validate } }
}

/**
 * The SDK's tools do not say whether they are safe to repeat, so they are taken not to be. One whose approval depends
 * on its input always asks.
 */
export const fromAiSdkTool = (name: string, tool: AiSdkTool): Effect.Effect<Tool, ToolError> =>
  Effect.tryPromise({
    try: async () =>
      defineTool({
        name,
        description: Predicate.isFunction(tool.description)
          ? tool.description({ context: undefined })
          : (tool.description ?? ""),
        input: standardSchemaOf(tool),
        parameters: (await asSchema(tool.inputSchema).jsonSchema) as Schema.JsonObject,
        sideEffect: true,
        needsApproval: Boolean(tool.needsApproval),
        execute: (input, { idempotencyKey, signal }) => {
          const result = tool.execute(input, { toolCallId: idempotencyKey, messages: [], abortSignal: signal })
          return isAsyncIterable(result) ? lastOf(result) : result
        }
      }),
    catch: (cause) => invalidSource(`Cannot use the AI SDK tool ${name}: ${messageOf(cause)}`)
  })
