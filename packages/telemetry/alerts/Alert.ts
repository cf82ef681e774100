import * as Schema from "effect/Schema"

const text = Schema.String
const number = Schema.Finite
const optional = Schema.optional

const AlertStatus = Schema.Literals(["firing", "acknowledged", "silenced", "resolved"])

/** One thing that is wrong with one run, however many rules and processes notice it. */
export const Alert = Schema.Struct({
  alertId: text,
  /** The run, the kind of trouble and, for an approval, its address. */
  fingerprint: text,
  runId: text,
  workflow: text,
  on: Schema.Literals(["failure", "budget", "approval"]),
  nodeId: optional(text),
  iteration: optional(number),
  /** The most severe of the rules that have applied. */
  policyName: text,
  severity: Schema.Literals(["info", "warning", "critical"]),
  message: text,
  status: AlertStatus,
  occurrenceCount: number,
  firedAtMs: number,
  updatedAtMs: number,
  acknowledgedBy: optional(text),
  silencedUntilMs: optional(number),
  resolvedBy: optional(text)
})
export type Alert = typeof Alert.Type

export const AlertsRequest = Schema.Struct({
  status: optional(AlertStatus),
  runId: optional(text),
  limit: optional(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 1000 })))
})
export type AlertsRequest = typeof AlertsRequest.Type

export class AlertError extends Schema.TaggedError<AlertError>()("AlertError", {
  code: Schema.Literals(["ALERT_NOT_FOUND", "ALERT_RESOLVED", "INVALID_INPUT"]),
  message: text
}) {}
