import * as Cron from "effect/Cron"
import * as Result from "effect/Result"
import type { Alert, Budget, Definition } from "../Graph.ts"
import { isRecord } from "../Json.ts"
import { anyJson, type Type } from "../schema/Type.ts"
import type { Field } from "./Field.ts"

export const budgetOf = (field: Field): Budget | undefined => {
  if (!field.present) return undefined
  const cost = field.only(["tokens", "cost", "time"]).get("cost")
  return {
    tokens: field.get("tokens").count(),
    cost:
      typeof cost.value === "number" && cost.value > 0 ? cost.value : cost.expected("a number of US dollars above 0"),
    timeMs: field.get("time").duration()
  }
}

export const scheduleOf = (field: Field, type: Type | undefined): Definition["schedule"] => {
  const when = isRecord(field.value)
    ? field.only(["cron", "zone", "input"]).required("cron", "cron: 0 9 * * 1-5")
    : field
  const cron = when.text()
  if (cron === undefined) return undefined
  const zone = field.get("zone").text() ?? "UTC"
  const parsed = Cron.parse(cron, zone)
  if (Result.isFailure(parsed)) {
    when.report("BAD_VALUE", `${parsed.failure.message}. Write five fields, as in "0 9 * * 1-5", and an IANA zone.`)
  }
  const stored = (type ?? anyJson).store(field.get("input").value ?? {})
  const input = field.accept(
    "BAD_VALUE",
    Result.mapError(stored, (why) => `The schedule's "input" does not fit: ${why}.`)
  )
  return { cron, zone, input: input ?? {} }
}

const webhookOf = (rule: Field): Alert["webhook"] => {
  const env = rule.get("webhookEnv").text()
  if (env !== undefined) return { env }
  const field = rule.required("webhook", "webhook: https://…")
  const url = field.text() ?? ""
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? "")) field.expected("an http(s) URL")
  return { url }
}

/** Failed runs pile up, so only recent ones are watched. */
const afterOf = (rule: Field): number => {
  const afterMs = rule.get("after").duration() ?? 0
  if (afterMs > 86_400_000 && rule.get("on").value !== "approval")
    rule.get("after").expected("at most 1d, unless the rule is on an approval")
  return afterMs
}

export const alertsOf = (field: Field): ReadonlyArray<Alert> =>
  field.entries().map(([name, rule]) => ({
    name,
    on:
      rule
        .only(["on", "after", "severity", "webhook", "webhookEnv"])
        .required("on", "on: failure")
        .oneOf("failure", "budget", "approval") ?? "failure",
    afterMs: afterOf(rule),
    severity: rule.get("severity").oneOf("info", "warning", "critical") ?? "warning",
    webhook: webhookOf(rule)
  }))
