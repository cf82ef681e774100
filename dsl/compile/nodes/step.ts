import { type Nodes, type Retry, retryPolicy } from "../../Graph.ts"
import { isRecord } from "../../Json.ts"
import { actions } from "../actions.ts"
import type { Env } from "../Env.ts"
import { expression, value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import { memoryOf, withRecalled } from "../memory.ts"
import { scorersOf } from "../scorers.ts"
import type { NodeSpec } from "../Spec.ts"
import { typeOf } from "../types.ts"

const options = [
  "output",
  "retry",
  "maxAttempts",
  "timeout",
  "heartbeatTimeout",
  "continueOnFail",
  "cache",
  "snapshot",
  "memory",
  "scorers",
  "needsApproval",
  "async"
]

const attempts = (field: Field, least: number) => (field.value === "forever" ? Infinity : field.count(least))

const retryOf = (step: Field): Retry | undefined => {
  const field = step.get("retry")
  const total = attempts(step.get("maxAttempts"), 1)
  if (isRecord(field.value)) {
    field.only(["maxAttempts", "backoff", "initialDelay", "maxDelay"])
    return retryPolicy({
      maxAttempts: attempts(field.get("maxAttempts"), 1) ?? total,
      backoff: field.get("backoff").oneOf("fixed", "linear", "exponential"),
      initialDelayMs: field.get("initialDelay").duration(),
      maxDelayMs: field.get("maxDelay").duration()
    })
  }
  const extra = attempts(field, 0)
  const maxAttempts = extra === undefined ? total : extra + 1
  return maxAttempts === undefined ? undefined : retryPolicy({ maxAttempts })
}

const cacheOf = (field: Field, env: Env): Nodes["step"]["cache"] => {
  if (!isRecord(field.value)) return field.flag() ? {} : undefined
  const by = field.only(["by", "version"]).get("by")
  return { by: by.present ? value(by, env, expression) : undefined, version: field.get("version").text() }
}

const actionsIn = (field: Field) => Object.keys(actions).filter((key) => field.has(key))

export const step: NodeSpec<"step"> = {
  needsId: true,
  keys: (field) => {
    const given = actionsIn(field)
    const allowed = given.length === 0 ? Object.keys(actions) : given
    return [...options, ...allowed.flatMap((key) => [key, ...(actions[key]?.keys ?? [])])]
  },
  compile: (field, env, id) => {
    const [key, second] = actionsIn(field)
    if (key === undefined) {
      field.report(
        "MISSING_KEY",
        `A step needs one of ${Object.keys(actions).join(", ")}; any other node needs a "kind".`,
        "key"
      )
    } else if (second !== undefined) {
      field
        .get(second)
        .report("BAD_VALUE", `A step does one thing, but this has "${key}" and "${second}". Split it.`, "key")
    }
    const action = actions[key ?? ""]?.compile(field, withRecalled(field, env))
    const output = action?.gives ?? typeOf(field.get("output"), env.units)
    const schema = output?.readSchema() ?? action?.schema
    const needsApproval = field.get("needsApproval").flag()
    const async = field.get("async").flag()
    if (async && !needsApproval)
      field.get("async").report("BAD_VALUE", '"async" goes with "needsApproval: true".', "key")
    return {
      // A step with a mistake keeps its place, so that its readers add no further errors.
      action: action ?? { kind: "value", value: () => null },
      output,
      schema,
      retry: retryOf(field),
      timeoutMs: field.get("timeout").duration(),
      heartbeatTimeoutMs: field.get("heartbeatTimeout").duration(),
      continueOnFail: field.get("continueOnFail").flag(),
      cache: cacheOf(field.get("cache"), env),
      memory: memoryOf(field, env, id),
      scorers: scorersOf(field.get("scorers"), env, schema),
      snapshot: field.get("snapshot").flag(),
      needsApproval,
      async
    }
  }
}
