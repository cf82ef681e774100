import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { builtinNames, builtins, type BuiltinServices } from "./builtins.ts"
import { type Imported, toolsOf } from "./imported.ts"
import { capText } from "./outputCap.ts"
import type { Tool, ToolError } from "./Tool.ts"
import { unknownTool } from "./unknownTool.ts"

/** Finds tools. Those that it gives need no services, and cut a text result at the call's `maxOutputBytes`. */
export class ToolService extends Context.Service<
  ToolService,
  {
    /** A built-in tool, whose code loads now if it has not yet. */
    builtin(name: string): Effect.Effect<Tool, ToolError>
    /** The tools of a value that a workflow imports. A source's server or connection lasts as long as the scope. */
    open(imported: Imported): Effect.Effect<ReadonlyArray<Tool>, ToolError, Scope.Scope>
  }
>()("effectoon/services/tools/ToolService") {
  static readonly layer: Layer.Layer<ToolService, never, BuiltinServices> = Layer.effect(
    ToolService,
    Effect.gen(function* () {
      const services = yield* Effect.context<BuiltinServices>()

      const ready = (tool: Tool<BuiltinServices>): Tool => ({
        ...tool,
        call: (input, context) =>
          tool.call(input, context).pipe(
            // The caller's services win, so that a call keeps its span, logger and scope.
            Effect.updateContext((caller: Context.Context<never>) => Context.merge(services, caller)),
            Effect.map((output) => (Predicate.isString(output) ? capText(output, context.maxOutputBytes) : output))
          )
      })

      const builtin = Effect.fnUntraced(function* (name: string) {
        const group = builtins.find(({ names }) => names.includes(name))
        const tool = group && (yield* Effect.promise(() => group.load())).tools.find((tool) => tool.name === name)
        return tool ? ready(tool) : yield* unknownTool(name, builtinNames)
      })

      return ToolService.of({ builtin, open: (imported) => Effect.map(toolsOf(imported), (tools) => tools.map(ready)) })
    })
  )
}
