import { childrenOf, type Env } from "../Env.ts"
import { condition, expression, value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { NodeSpec } from "../Spec.ts"

export const bodyOf = (field: Field, env: Env) => childrenOf(field.required("children", "children:"), env)

export const sequence: NodeSpec<"sequence"> = {
  keys: ["children"],
  compile: (field, env) => ({ children: childrenOf(field.get("children"), env) })
}

export const parallel: NodeSpec<"parallel"> = {
  keys: ["children", "maxConcurrency"],
  compile: (field, env) => ({
    children: bodyOf(field, env),
    maxConcurrency: field.get("maxConcurrency").count(),
    schema: { type: "array" }
  })
}

export const branch: NodeSpec<"branch"> = {
  keys: ["condition", "then", "else"],
  compile: (field, env) => ({
    condition: condition(field.required("condition", "condition: check.ok"), env) ?? (() => false),
    children: childrenOf(field.required("then", "then:"), env),
    otherwise: childrenOf(field.get("else"), env)
  })
}

export const loop: NodeSpec<"loop"> = {
  keys: ["children", "until", "maxIterations", "onMaxReached"],
  compile: (field, env) => ({
    children: bodyOf(field, env),
    until: condition(field.get("until"), env, true),
    maxIterations: field.get("maxIterations").count() ?? 5,
    onMaxReached: field.get("onMaxReached").oneOf("return-last", "fail") ?? "return-last"
  })
}

export const each: NodeSpec<"each"> = {
  needsId: true,
  keys: ["items", "as", "children", "maxConcurrency"],
  compile: (field, env) => {
    const as = field.get("as").text() ?? "item"
    if (!/^[a-z_]\w*$/i.test(as) || as === "index" || as === "input")
      field.get("as").expected("a new name, such as file")
    const items = field.required("items", "items: {input.files}")
    if (typeof items.value !== "string" && !Array.isArray(items.value)) items.expected("a list, or an expression")
    const variables = new Map([...env.variables, [as, {}], ["index", { type: "integer" }]])
    return {
      items: typeof items.value === "string" ? expression(items, env) : value(items, env),
      as,
      indexAs: "index",
      children: bodyOf(field, { ...env, variables }),
      maxConcurrency: field.get("maxConcurrency").count(),
      schema: { type: "array" }
    }
  }
}
