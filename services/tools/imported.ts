import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type { AiSdkTool } from "./aiSdkTool.ts"
import { type Tool, ToolError } from "./Tool.ts"
import { invalidSource, type ToolSource } from "./ToolSource.ts"

/** A value that a workflow imports under `tools`. */
export interface Imported {
  /** The name that the workflow knows it by. */
  readonly name: string
  readonly value: unknown
  /** The folder of the file that imports it. */
  readonly folder: string
}

// All by shape, since a user's module may hold its own copies of our packages.
const hasMethod = (value: unknown, name: string) =>
  Predicate.isObject(value) && Predicate.hasProperty(value, name) && Predicate.isFunction(value[name])

const isTool = (value: unknown): value is Tool => hasMethod(value, "call") && Predicate.hasProperty(value, "parameters")

const isSource = (value: unknown): value is ToolSource =>
  Predicate.isTagged(value, "ToolSource") && hasMethod(value, "open")

const isAiSdkTool = (value: unknown): value is AiSdkTool =>
  hasMethod(value, "execute") && Predicate.hasProperty(value, "inputSchema")

const isToolSet = (value: unknown): value is Record<string, unknown> => {
  const members = Predicate.isObject(value) ? Object.values(value) : []
  return members.length > 0 && members.every((member) => isTool(member) || isAiSdkTool(member))
}

/**
 * The tools of an imported value. A single tool takes the imported name. Those of a source, or of an object of tools,
 * are named `NAME.tool`.
 */
export const toolsOf = ({
  name,
  value,
  folder
}: Imported): Effect.Effect<ReadonlyArray<Tool>, ToolError, Scope.Scope> => {
  if (isTool(value)) return Effect.succeed([{ ...value, name, call: (input, context) => value.call(input, context) }])
  if (isSource(value)) {
    return value.open(folder).pipe(
      Effect.map((tools) => tools.map((tool) => ({ ...tool, name: `${name}.${tool.name}` }))),
      Effect.mapError(
        ({ code, message }) => new ToolError({ code, message: `Cannot open the tools ${name}: ${message}` })
      )
    )
  }
  if (isAiSdkTool(value)) {
    return Effect.promise(() => import("./aiSdkTool.ts")).pipe(
      Effect.flatMap(({ fromAiSdkTool }) => fromAiSdkTool(name, value)),
      Effect.map((tool) => [tool])
    )
  }
  if (isToolSet(value)) {
    const members = Object.entries(value).map(([key, value]) => toolsOf({ name: `${name}.${key}`, value, folder }))
    return Effect.map(Effect.all(members), (tools) => tools.flat())
  }
  return Effect.fail(
    invalidSource(
      `${name} is not a tool. Export the result of defineTool, openApiTools or mcpTools, ` +
        "or an AI SDK tool that has an execute function."
    )
  )
}
