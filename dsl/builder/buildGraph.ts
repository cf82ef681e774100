import { Field } from "../compile/Field.ts"
import { alertsOf, budgetOf, scheduleOf } from "../compile/settings.ts"
import { type Diagnostic, WorkflowInvalid } from "../Diagnostic.ts"
import { type Graph, identifier } from "../Graph.ts"
import type { Json } from "../Json.ts"
import { link } from "../link/link.ts"
import type { AnySchema } from "../schema/Type.ts"
import type { AnyHandle, Builder, Duration } from "./Builder.ts"
import { listOf, makeBuilder } from "./makeBuilder.ts"
import { typeOf } from "./options.ts"

/** The top level of a workflow, as a `.toon` file has it. */
export interface WorkflowOptions<S extends AnySchema | undefined> {
  readonly name: string
  readonly description?: string
  readonly input?: S
  /** Tools and tool sources, by the name that steps and agents use. */
  readonly tools?: { readonly [name: string]: object }
  readonly budget?: { readonly tokens?: number; readonly cost?: number; readonly time?: Duration }
  readonly schedule?: string | { readonly cron: string; readonly zone?: string; readonly input?: Json }
  readonly alerts?: {
    readonly [name: string]: {
      readonly on: "failure" | "budget" | "approval"
      readonly after?: Duration
      readonly severity?: "info" | "warning" | "critical"
      readonly webhook?: string
      readonly webhookEnv?: string
    }
  }
}

/** Throws `WorkflowInvalid`, so that a mistake stops the module that holds it from loading. */
export const buildGraph = <I>(
  options: WorkflowOptions<AnySchema | undefined>,
  build: ($: Builder<I>) => AnyHandle
): Graph => {
  const found: Array<Diagnostic> = []
  const { name, description, budget, schedule, alerts } = options
  const nowhere = { file: "", line: 1, column: 1, source: "" }
  const settings = new Field({ budget, schedule, alerts } as Json, { file: "", problems: found, locate: () => nowhere })
  const input = typeOf(options.input)
  const { graph, problems } = link({
    name,
    description,
    input,
    children: listOf(build(makeBuilder(identifier()))),
    tools: new Map(Object.entries(options.tools ?? {}).map(([key, value]) => [key, { value, folder: process.cwd() }])),
    layers: [],
    budget: budgetOf(settings.get("budget")),
    schedule: scheduleOf(settings.get("schedule"), input),
    alerts: alertsOf(settings.get("alerts"))
  })
  if (!/^\P{C}{1,200}$/u.test(name ?? ""))
    found.push({ code: "BAD_VALUE", message: "A workflow needs a name of one line." })
  const all = [...found.map(({ code, message }) => ({ code, message })), ...problems]
  if (all.length > 0) throw WorkflowInvalid.from(all)
  return graph
}
