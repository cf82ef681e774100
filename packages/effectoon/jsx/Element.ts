import type { AnyHandle, Builder } from "../../../dsl/builder/Builder.ts"
import { invalid } from "../../../dsl/builder/options.ts"

/** A workflow as its elements are turned into nodes. */
export interface Site {
  readonly $: Builder<unknown>
  /** By id, and under `input` for the workflow's: what each value is. */
  readonly declared: Map<string, { readonly as: unknown; readonly mayBeAbsent: boolean }>
  /** What elements take each value to be, which is held to `declared` once all are built. */
  readonly claims: Array<{ readonly id: string; readonly as: unknown; readonly mayBeAbsent: boolean }>
}

/** A part of a workflow. It is built once, when its `Workflow` is, and never rendered again. */
export interface Element {
  readonly _tag: "Element"
  /** @internal */
  readonly build: (site: Site) => ReadonlyArray<AnyHandle>
}

/** `null`, `undefined` and booleans stand for nothing, so that `{flag && <Task/>}` works. */
export type Children = Element | boolean | null | undefined | ReadonlyArray<Children>

/** @internal */
export const element = (build: Element["build"]): Element => ({ _tag: "Element", build })

/** @internal */
export const handlesOf = (children: Children, site: Site): ReadonlyArray<AnyHandle> => {
  if (children === null || children === undefined || typeof children === "boolean") return []
  if (Array.isArray(children)) return children.flatMap((child: Children) => handlesOf(child, site))
  if (typeof children === "object" && "build" in children) return children.build(site)
  if (typeof children === "function")
    throw invalid("A function can only be the child of a <Task>. To choose by an earlier output, use <Branch>.")
  throw invalid(`Only elements go here, not "${String(children).slice(0, 60)}". Put text inside a <Task>.`)
}
