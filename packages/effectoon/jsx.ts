import * as Predicate from "effect/Predicate"
import { invalid } from "../../dsl/builder/options.ts"
import { type Children, element, type Element as Part, handlesOf } from "./jsx/Element.ts"

export { Approval, Branch, ContinueAsNew, Loop, Parallel, Sequence, Voice, Worktree } from "./jsx/control.ts"
export { Task } from "./jsx/Task.ts"
export { toWorkflow, Workflow } from "./jsx/Workflow.ts"

// The rest is what compilers ask of a JSX runtime.

/** A component is a function, and is called once. */
export const jsx = <Props>(type: (props: Props) => Children, props: Props): Part => {
  if (typeof type !== "function")
    throw invalid(`There is no element <${String(type)}>. Import one from "effectoon/jsx".`)
  const made = type(props)
  return Predicate.hasProperty(made, "build") ? made : element((site) => handlesOf(made, site))
}
export { jsx as jsxDEV, jsx as jsxs }

export const Fragment = ({ children }: { readonly children?: Children }): Children => children

export declare namespace JSX {
  type Element = Part
  type ElementType = (props: never) => Children
  interface ElementChildrenAttribute {
    children: unknown
  }
  interface IntrinsicElements {}
}
