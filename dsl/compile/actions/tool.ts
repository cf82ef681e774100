import { suggest } from "../../Diagnostic.ts"
import { isRecord } from "../../Json.ts"
import { type Env, namesIn, unitWith } from "../Env.ts"
import { value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { ActionSpec } from "../Spec.ts"
import { checkArguments } from "../types.ts"

/** The tools of a source, such as an MCP server, are known only once it is opened, so `source.anything` passes. */
export const checkToolName = (env: Env, [name, field]: readonly [string, Field]): void => {
  const known = [...env.build.files.host.toolNames, ...namesIn(env, "tools")]
  if (known.some((it) => it === name || name.startsWith(`${it}.`) || `${it.split(".")[0]}.*` === name)) return
  field.report("UNKNOWN_TOOL", `There is no tool "${name}".${suggest(name, known)}`)
}

export const tool: ActionSpec = {
  keys: ["with"],
  compile: (step, env) => {
    const name = step.get("tool").text()
    if (name === undefined) return undefined
    const { host } = env.build.files
    checkToolName(env, [name, step.get("tool")])
    env.build.later.push(async () => {
      const imported = unitWith(env, "tools", name)?.tools.get(name)?.value
      const builtin = imported === undefined && host.toolNames.includes(name)
      const parameters = builtin ? await host.toolParameters(name) : isRecord(imported) && imported["parameters"]
      checkArguments(step, "with", parameters, `The tool ${name}`)
    })
    return { kind: "tool", tool: name, input: step.get("with").present ? value(step.get("with"), env) : () => ({}) }
  }
}
