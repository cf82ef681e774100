import type { Nodes } from "../../Graph.ts"
import { isRecord } from "../../Json.ts"
import { parseInstant } from "../../time.ts"
import type { Env } from "../Env.ts"
import { condition, template, value } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { NodeSpec } from "../Spec.ts"
import { typeOf } from "../types.ts"

const autoApproveOf = (field: Field, env: Env): Nodes["approval"]["autoApprove"] => {
  if (!field.present) return undefined
  const when = isRecord(field.value) ? field.only(["after", "condition"]).get("condition") : field
  return { when: condition(when, env) ?? (() => true), afterMs: field.get("after").duration() ?? 0 }
}

export const approval: NodeSpec<"approval"> = {
  needsId: true,
  keys: ["request", "onDeny", "autoApprove", "decision", "async"],
  compile: (field, env) => {
    const request = field.required("request", "request:").only(["title", "summary", "metadata"])
    const title = template(request.required("title", "title: Go ahead?"), env)
    const summary = request.get("summary").present ? template(request.get("summary"), env) : undefined
    const metadata = value(request.get("metadata"), env)
    const decision = typeOf(field.get("decision"), env.units)
    const text = { type: "string" }
    return {
      request: (scope) => ({ title: title(scope), summary: summary?.(scope), metadata: metadata(scope) }),
      onDeny: field.get("onDeny").oneOf("fail", "continue", "skip") ?? "fail",
      autoApprove: autoApproveOf(field.get("autoApprove"), env),
      async: field.get("async").flag(),
      decision,
      schema: {
        type: "object",
        properties: {
          approved: { type: "boolean" },
          note: text,
          decidedBy: text,
          decidedAt: text,
          decision: decision?.readSchema()
        }
      }
    }
  }
}

const isFixed = (field: Field) => !String(field.value).includes("{")

export const timer: NodeSpec<"timer"> = {
  needsId: true,
  keys: ["duration", "until", "zone"],
  compile: (field, env) => {
    const [duration, until] = [field.get("duration"), field.get("until")]
    if (duration.present === until.present)
      field.report("MISSING_KEY", 'A timer needs "duration" or "until", not both.', "key")
    const schema = { type: "object", properties: { firedAt: { type: "string" } } }
    if (!until.present) {
      if (isFixed(duration)) duration.duration()
      if (field.get("zone").present) field.get("zone").report("BAD_VALUE", '"zone" goes with "until".', "key")
      return { duration: value(duration, env), schema }
    }
    const zone = field.get("zone").text()
    if (isFixed(until)) until.accept("BAD_VALUE", parseInstant(until.value, zone))
    else if (zone !== undefined) field.get("zone").accept("BAD_VALUE", parseInstant("2000-01-01", zone))
    return { until: value(until, env), zone, schema }
  }
}

export const signal: NodeSpec<"signal"> = {
  needsId: true,
  keys: ["name", "output", "timeout", "onTimeout"],
  compile: (field, env, id) => {
    const output = typeOf(field.get("output"), env.units)
    return {
      name: field.get("name").text() ?? id,
      output,
      timeoutMs: field.get("timeout").duration(),
      onTimeout: field.get("onTimeout").oneOf("fail", "continue") ?? "fail",
      schema: output?.readSchema()
    }
  }
}
