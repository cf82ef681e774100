import { type Env, lookUpName, unitWith } from "../Env.ts"
import { template } from "../expressions.ts"
import type { Field } from "../Field.ts"
import { pathFrom } from "../Files.ts"
import type { ActionSpec } from "../Spec.ts"
import { checkToolName } from "./tool.ts"

/** Text as written, or that of the named prompt or Markdown file that it is. */
export const promptText = (field: Field, env: Env) => {
  const name = field.text() ?? ""
  const named = unitWith(env, "prompts", name)?.prompts.get(name) ?? field
  const path = typeof named.value === "string" && /^\.\.?\/[^\n{]+\.(mdx?|markdown)$/.test(named.value) && named.value
  const source = (path && env.build.files.prose(pathFrom(named, path), named)) || named
  const { instance } = field.origin
  return template(instance === undefined ? source : source.within(instance), env)
}

export const prompt: ActionSpec = {
  keys: ["agent", "allowTools"],
  compile: (step, env) => {
    const text = promptText(step.get("prompt"), env)
    const field = step.required("agent", "agent: NAME")
    const names = field.names()
    if (field.present && names.length === 0) field.expected("an agent's name, or a list of them")
    const [first, ...rest] = names.flatMap((named) => lookUpName(env, "agents", named, "UNKNOWN_AGENT") ?? [])
    if (first === undefined) return undefined

    const allowed = step.get("allowTools").present ? step.get("allowTools").names() : undefined
    if (![first, ...rest].some((agent) => agent.ownTools)) for (const named of allowed ?? []) checkToolName(env, named)
    const allowTools = allowed?.map(([name]) => name)
    return { kind: "prompt", prompt: text, agents: [first, ...rest], allowTools, schema: { type: "string" } }
  }
}
