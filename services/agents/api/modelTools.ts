import { jsonSchema } from "ai"
import type { ToolDescription } from "../../tools/Tool.ts"

// What OpenAI, Anthropic and Google all accept.
const allowedName = /^[A-Za-z_][\w-]{0,63}$/

/** Tools under names that providers allow, such as `numerics_eig`. The same list always gives the same names. */
export const modelTools = (tools: ReadonlyArray<ToolDescription>) => {
  const named = new Map(tools.filter(({ name }) => allowedName.test(name)).map((tool) => [tool.name, tool]))
  for (const tool of tools.filter(({ name }) => !allowedName.test(name))) {
    const stem = tool.name.replace(/[^\w-]|^(?=[\d-]|$)/g, "_").slice(0, 58)
    let alias = stem
    for (let n = 2; named.has(alias); n++) alias = `${stem}_${n}`
    named.set(alias, tool)
  }
  return Array.from(named, ([alias, { description, name, parameters }]) => ({
    alias,
    name,
    // No validation here: the tool checks its own input, and says better what is wrong.
    definition: { description, inputSchema: jsonSchema<unknown>({ type: "object", ...parameters }) }
  }))
}
