import type * as Layer from "effect/Layer"
import type { WorkflowOptions } from "../../../dsl/builder/buildGraph.ts"
import { invalid } from "../../../dsl/builder/options.ts"
import type { AnySchema } from "../../../dsl/schema/Type.ts"
import { type Workflow as Runnable, workflow } from "../Workflow.ts"
import { type Children, element, type Element, handlesOf, type Site } from "./Element.ts"
import { checkClaims } from "./needs.ts"

interface Props extends WorkflowOptions<AnySchema | undefined> {
  /** Gives the tasks the services that they need. */
  readonly layer?: Layer.Layer<never, unknown>
  readonly children?: Children
}

/** The top of a workflow, whose children run in order. It throws `WorkflowInvalid` if something is wrong with them. */
export const Workflow = ({ children, layer, ...options }: Props): Element => {
  const declared: Site["declared"] = new Map([["input", { as: options.input ?? "unknown", mayBeAbsent: false }]])
  const claims: Site["claims"] = []
  const built = workflow(options).build(($) => $.sequence(...handlesOf(children, { $, declared, claims })))
  checkClaims({ declared, claims })
  return {
    ...(layer ? built.provide(layer) : built),
    ...element(() => {
      throw invalid(`The <Workflow> "${options.name}" is inside another. Make it a component that gives a <Sequence>.`)
    })
  }
}

/** A `<Workflow>` as one that a program can execute. `R` names the services that its tasks need, if any. */
export const toWorkflow = <R = never>(root: Element): Runnable<{} | null | void, unknown, R> => {
  if (!("execute" in root)) throw invalid("The outermost element must be a <Workflow>.")
  return root as Element & Runnable<{} | null | void, unknown, R>
}
