import { suggest } from "../Diagnostic.ts"
import { type Children, descendants, type Node, type Nodes } from "../Graph.ts"
import { isRecord } from "../Json.ts"
import { limits } from "../limits.ts"
import { actions } from "./actions.ts"
import { type Env, namesIn, unitWith } from "./Env.ts"
import { condition } from "./expressions.ts"
import type { Field } from "./Field.ts"
import { component, continueAsNew, workflow } from "./nodes/composition.ts"
import { branch, each, loop, parallel, sequence } from "./nodes/control.ts"
import { sandbox, worktree } from "./nodes/isolation.ts"
import { step } from "./nodes/step.ts"
import { voice } from "./nodes/voice.ts"
import { approval, signal, timer } from "./nodes/waits.ts"
import { compilePluginNode } from "./plugin.ts"
import type { NodeSpec } from "./Spec.ts"

const specs: { readonly [K in keyof Nodes]: NodeSpec<K> } = {
  step,
  sequence,
  parallel,
  branch,
  loop,
  each,
  approval,
  timer,
  signal,
  voice,
  component,
  workflow,
  worktree,
  sandbox,
  "continue-as-new": continueAsNew
}

const common = ["id", "kind", "needs", "skipIf", "label", "meta"]

const tooLarge = (field: Field, { build, inside }: Env) => {
  if (++build.nodes <= limits.nodes && inside.length < limits.nesting) return false
  if (!field.origin.problems.some(({ code }) => code === "LIMIT_EXCEEDED")) {
    const limit = `${limits.nodes} nodes, nested ${limits.nesting} deep`
    field.report("LIMIT_EXCEEDED", `A workflow may have ${limit}. Use "each", or child workflows.`)
  }
  return true
}

const compileKind = (kind: keyof Nodes, field: Field, outer: Env): Node => {
  const { build } = outer
  const spec: NodeSpec<keyof Nodes> = specs[kind]
  field.only([...common, ...(typeof spec.keys === "function" ? spec.keys(field) : spec.keys)])
  const idField = spec.needsId ? field.required("id", "id: NAME") : field.get("id")
  const written = idField.text()
  const draft: Env["draft"] = { order: build.nodes, reads: [], readsAny: false }
  const entry = { order: draft.order, schema: undefined as unknown }
  if (written !== undefined && !build.ids.has(written)) build.ids.set(written, entry)

  const env = { ...outer, draft, inside: [...outer.inside, kind] }
  for (const [id, at] of field.get("needs").names()) draft.reads.push({ id, need: true, at: at.at() })
  const skipIf = condition(field.get("skipIf"), env)
  // A node with a mistake keeps its place, so that its readers add no further errors.
  const own = spec.compile(field, env, written ?? "")
  entry.schema ??= own?.schema

  const children: Children = own && "children" in own ? own.children : []
  // A component's step may take the instance's id for itself.
  const isTaken = kind === "component" && descendants(children).some(({ id }) => id === written)
  const { id, named } = build.identify(kind, isTaken ? undefined : written, children)
  const node = {
    kind: own === undefined ? "sequence" : kind,
    id,
    named,
    reads: draft.reads,
    readsAny: false,
    skipIf,
    label: field.get("label").text(),
    meta: field.get("meta").value,
    at: idField.at(),
    ...(own ?? { children })
  }
  build.later.push(() => void (node.readsAny = draft.readsAny))
  return node as Node
}

/** The kind of a node that was written `type: loop` or `loop:`, as other tools have it. */
const kindMeant = (field: Field) =>
  field.has("kind") || Object.keys(actions).some((key) => field.has(key))
    ? undefined
    : Object.keys(specs).find((kind) => field.has(kind) || field.get("type").value === kind)

export const compileNode = (field: Field, env: Env): Node | undefined => {
  if (!isRecord(field.value))
    return field.report("BAD_VALUE", 'Each item must be a node, starting with "id:" or "kind:".')
  if (tooLarge(field, env)) return undefined
  const meant = kindMeant(field)
  if (meant !== undefined) return field.report("MISSING_KEY", `"kind" is missing. Start this with "- kind: ${meant}".`)
  const kind = field.get("kind").text() ?? "step"
  if (Object.hasOwn(specs, kind)) return compileKind(kind as keyof Nodes, field, env)
  const make = unitWith(env, "kinds", kind)?.kinds.get(kind)
  if (make !== undefined) return compilePluginNode(make, field, env)
  const hint = suggest(kind, [...Object.keys(specs), ...namesIn(env, "kinds")])
  field.get("kind").report("UNKNOWN_KIND", `There is no kind "${kind}".${hint}`)
  const { id, children } = field.value
  return compileKind(
    "sequence",
    field.holding({ ...(id !== undefined && { id }), children: children ?? [] } as never),
    env
  )
}
