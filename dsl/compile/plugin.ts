import { makeBuilder } from "../builder/makeBuilder.ts"
import { descendants, type Node } from "../Graph.ts"
import { isRecord, type Json } from "../Json.ts"
import { messageOf } from "../messageOf.ts"
import type { Declared, Env } from "./Env.ts"
import type { Field } from "./Field.ts"

/** Has a plugin make a node with the builder. What it leaves to us is checked as the rest of the file is. */
export const compilePluginNode = (make: Declared["kinds"], field: Field, env: Env): Node | undefined => {
  const { build } = env
  const placed = field.entries().flatMap(([, inner]) => [inner, ...(Array.isArray(inner.value) ? inner.list() : [])])
  const compileNode = (json: Json) =>
    env.compileNode(placed.find((inner) => inner.value === json) ?? field.holding(json), env) ?? builder.sequence()
  const builder = makeBuilder(build.identify)
  try {
    const made = make(
      field.value,
      { builder },
      { compileNode, compileNodes: (list: Array<Json>) => list.map(compileNode) }
    )
    if (!isRecord(made) || !Array.isArray(made["reads"])) throw new Error("it must return a node made with env.builder")
    const node = made as unknown as Node
    for (const inner of descendants([node])) {
      const schema = inner.kind === "step" ? inner.output?.readSchema() : undefined
      if (inner.named && !build.ids.has(inner.id)) build.ids.set(inner.id, { order: build.nodes++, schema })
    }
    return { ...node, at: field.at() }
  } catch (error) {
    const said = messageOf(error)
    return field.report("BAD_VALUE", `The plugin could not make this ${field.get("kind").value}: ${said}.`)
  }
}
