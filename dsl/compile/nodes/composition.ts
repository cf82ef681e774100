import { childrenOf, type Env, lookUpName } from "../Env.ts"
import { textOrPath, value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { NodeSpec } from "../Spec.ts"
import { checkArguments } from "../types.ts"

const usedBy = (field: Field) => {
  const use = field.required("use", "use: NAME")
  const name = use.text()
  return name === undefined ? undefined : ([name, use] as const)
}

export const component: NodeSpec<"component"> = {
  needsId: true,
  keys: ["use", "with"],
  compile: (field, env, instance) => {
    const named = usedBy(field)
    const found = named && lookUpName(env, "components", named)
    if (named === undefined || found === undefined) return undefined
    if (env.components.includes(found))
      return named[1].report("CYCLE", `The component "${named[0]}" uses itself. Use a loop.`)
    const params = found.params?.jsonSchema()
    checkArguments(field, "with", params, `The component ${named[0]}`)
    return {
      instance,
      params: found.params,
      with: field.get("with").present ? value(field.get("with"), env) : () => ({}),
      children: childrenOf(found.steps.within(instance), {
        ...env,
        units: env.units[0] === found.unit ? env.units : [found.unit, ...env.units],
        components: [...env.components, found],
        variables: new Map<string, unknown>([
          ["params", found.params?.readSchema()],
          ["id", { type: "string" }]
        ])
      })
    }
  }
}

/** The `use` and `input` of a node that starts another workflow. */
export const childOf = (field: Field, env: Env) => {
  const named = usedBy(field)
  const graph = named && lookUpName(env, "workflows", named)
  const input = field.get("input").present ? value(field.get("input"), env, textOrPath) : () => ({})
  if (graph === undefined) return undefined
  checkArguments(field, "input", graph.input?.jsonSchema(), `The workflow ${graph.name}`)
  return { graph, input }
}

export const workflow: NodeSpec<"workflow"> = { needsId: true, keys: ["use", "input"], compile: childOf }

export const continueAsNew: NodeSpec<"continue-as-new"> = {
  keys: ["state"],
  compile: (field, env) => ({ state: value(field.get("state"), env) })
}
