import { isRecord } from "../Json.ts"
import type { StepScope } from "../Scope.ts"
import { type Scorer, scorerTimeoutMs } from "../Scorer.ts"
import { run, servicesOf } from "./actions/code.ts"
import { promptText } from "./actions/prompt.ts"
import { type Env, lookUpName } from "./Env.ts"
import type { Field } from "./Field.ts"
import { scopeObject } from "./scopeObject.ts"

const imported = (named: readonly [string, Field], env: Env) => {
  const found = lookUpName(env, "scorers", named) as ((scope: object) => unknown) | undefined
  const services = servicesOf(env)
  return found && { name: named[0], run: (scope: StepScope) => found(scopeObject(scope, services)) }
}

/** Each way to score, by the key that says so. */
const ways = {
  run: (field, env, name) => {
    const action = run.compile(field, env)
    return action?.kind === "run" ? { name, run: action.run } : undefined
  },
  use: (field, env) => {
    const name = field.get("use").text()
    return name === undefined ? undefined : imported([name, field.get("use")], env)
  },
  judge: (field, env) => {
    const judge = promptText(field.get("judge"), env)
    const at = field.required("agent", "agent: NAME")
    const name = at.text()
    const agent = name === undefined ? undefined : lookUpName(env, "agents", [name, at], "UNKNOWN_AGENT")
    return agent && { name: agent.name, judge, agent }
  }
} satisfies { readonly [key: string]: (field: Field, env: Env, id: string) => object | undefined }

const scorerOf = ([id, field]: readonly [string, Field], env: Env): Scorer | undefined => {
  if (!isRecord(field.value)) return field.expected('a block with "run", "use" or "judge"')
  const [key, second] = (["run", "use", "judge"] as const).filter((it) => field.get(it).present)
  const agent = key === undefined || field.get("judge").present ? ["agent"] : []
  field.only(["run", "use", "judge", "timeout", "needsExpected", ...agent])
  if (key === undefined) return field.report("MISSING_KEY", "A scorer needs one of run, use, judge.", "key")
  if (second !== undefined)
    return field.get(second).report("BAD_VALUE", `This has "${key}" and "${second}". Make it two scorers.`, "key")
  const timeoutMs = field.get("timeout").duration() ?? scorerTimeoutMs
  const needsExpected = field.get("needsExpected").flag()
  const way = ways[key](field, env, id)
  return way && { id, timeoutMs, needsExpected, ...way }
}

/** A block of scorers by id, or the names of imported ones. `output` is the JSON Schema of the step's value. */
export const scorersOf = (field: Field, outer: Env, output: unknown): ReadonlyArray<Scorer> | undefined => {
  if (!field.present) return undefined
  const env = { ...outer, variables: new Map([...outer.variables, ["output", output], ["expected", undefined]]) }
  if (isRecord(field.value)) return field.entries().flatMap((entry) => scorerOf(entry, env) ?? [])
  return [...new Map(field.names())].flatMap((named) => {
    const way = imported(named, env)
    return way ? { id: way.name, timeoutMs: scorerTimeoutMs, ...way } : []
  })
}
