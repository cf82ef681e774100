import { isRecord } from "../Json.ts"
import { type Memory, memoryDefaults, memoryLimits } from "../Memory.ts"
import type { Env } from "./Env.ts"
import { template } from "./expressions.ts"
import type { Field } from "./Field.ts"

const facts = { type: "array", items: { type: "object", properties: { key: { type: "string" }, value: {} } } }

/** What a step's action can see. An agent is told what was recalled; any other action reads it. */
export const withRecalled = (step: Field, env: Env): Env =>
  step.get("memory").get("recall").present && !step.get("prompt").present
    ? { ...env, variables: new Map([...env.variables, ["recalled", facts]]) }
    : env

/** `true` stands for a block with every default. */
const isOn = (field: Field, keys: ReadonlyArray<string>) => {
  if (typeof field.value === "boolean") return field.value
  if (isRecord(field.value)) return field.only(keys).present
  return field.expected(`true, or a block with any of ${keys.join(", ")}`) ?? false
}

const countIn = (block: Field, key: keyof typeof memoryLimits) => {
  const count = block.get(key).count() ?? memoryDefaults[key]
  if (count > memoryLimits[key]) block.get(key).expected(`at most ${memoryLimits[key]}`)
  return count
}

export const memoryOf = (step: Field, env: Env, stepId: string): Memory | undefined => {
  const field = step.get("memory")
  if (!field.present) return undefined
  field.only(["recall", "remember", "threadId", "lastMessages"])
  const [recall, remember, thread] = [field.get("recall"), field.get("remember"), field.get("threadId")]
  const [recalls, remembers] = [isOn(recall, ["namespace", "query", "topK"]), isOn(remember, ["namespace", "key"])]
  const query = recall.get("query")

  if (!step.get("prompt").present) {
    if (recalls && !query.present)
      recall.report("MISSING_KEY", 'This step has no prompt to recall by. Add "query: WORDS" under "recall".', "key")
    if (thread.present) thread.report("BAD_VALUE", 'Only a step with a "prompt" can be part of a thread.', "key")
  }
  if (field.get("lastMessages").present) field.required("threadId", "threadId: NAME")

  const nameIn = (name: Field, otherwise: string) => {
    if (name.value === "" || name.value === null) name.expected("a name")
    return name.present && name.value !== null ? template(name, env) : () => otherwise
  }
  const namespaceOf = (block: Field) => nameIn(block.get("namespace"), memoryDefaults.namespace)
  return {
    recall: recalls
      ? {
          namespace: namespaceOf(recall),
          query: query.present ? template(query, env) : undefined,
          topK: countIn(recall, "topK")
        }
      : undefined,
    remember: remembers ? { namespace: namespaceOf(remember), key: nameIn(remember.get("key"), stepId) } : undefined,
    thread: thread.present ? { id: nameIn(thread, ""), lastMessages: countIn(field, "lastMessages") } : undefined
  }
}
