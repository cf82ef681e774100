import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { type Tool, ToolError } from "./Tool.ts"
import { unknownTool } from "./unknownTool.ts"

/** Tools that are known only once a document is read or a server is asked. Making one does neither. */
export interface ToolSource {
  readonly _tag: "ToolSource"
  /**
   * Relative paths in the source's options start at `folder`.
   * @internal
   */
  open(folder: string): Effect.Effect<ReadonlyArray<Tool>, ToolError, Scope.Scope>
}

/** A source whose code loads when it is first opened. */
export const lazySource = <Options>(
  options: Options,
  load: () => Promise<{ readonly open: (options: Options, folder: string) => ReturnType<ToolSource["open"]> }>
): ToolSource => ({
  _tag: "ToolSource",
  open: (folder) => Effect.flatMap(Effect.promise(load), ({ open }) => open(options, folder))
})

/** Chooses among a source's tools, by their own names. */
export interface ToolSelection {
  /** All of them unless given. */
  readonly include?: ReadonlyArray<string> | undefined
  readonly exclude?: ReadonlyArray<string> | undefined
  /** Those whose calls wait for a person's approval, or `true` for all. */
  readonly needsApproval?: boolean | ReadonlyArray<string> | undefined
}

/** A name that matches nothing is an error: misspelt in `exclude` or `needsApproval`, it would leave a tool open. */
export const select = <A extends { readonly name: string }>(
  offered: ReadonlyArray<A>,
  { include, exclude = [], needsApproval = false }: ToolSelection
): Effect.Effect<Array<A & { readonly needsApproval: boolean }>, ToolError> => {
  const names = offered.map(({ name }) => name)
  const gated = Predicate.isBoolean(needsApproval) ? (needsApproval ? names : []) : needsApproval
  const stray = [...(include ?? []), ...exclude, ...gated].find((name) => !names.includes(name))
  if (stray !== undefined) return Effect.fail(unknownTool(stray, names))
  return Effect.succeed(
    offered
      .filter(({ name }) => (include?.includes(name) ?? true) && !exclude.includes(name))
      .map((one) => ({ ...one, needsApproval: gated.includes(one.name) }))
  )
}

export const invalidSource = (message: string): ToolError => new ToolError({ code: "TOOL_SOURCE_INVALID", message })

/** Bounds a wait for a remote service. */
export const within =
  (timeoutMs: number, what: string) =>
  <A, R>(effect: Effect.Effect<A, ToolError, R>): Effect.Effect<A, ToolError, R> =>
    Effect.timeoutOrElse(effect, {
      duration: timeoutMs,
      orElse: () =>
        Effect.fail(new ToolError({ code: "TOOL_TIMEOUT", message: `${what} did not answer within ${timeoutMs} ms.` }))
    })
