import { hash } from "node:crypto"
import type { Alert as Rule } from "../../../dsl/Graph.ts"
import type { Alert } from "./Alert.ts"
import type { Condition } from "./conditions.ts"

/** An alert as it is stored. */
export interface Tracked {
  readonly alert: Alert
  /** That of the condition, when it was last seen. */
  readonly seq: number
  /** The stored source that holds the rules, and the names of those whose webhooks know of the alert. */
  readonly source: string
  readonly told: ReadonlyArray<string>
}

export type AlertEvent =
  | { readonly type: "AlertFired" | "AlertAcknowledged" | "AlertSilenced" | "AlertResolved" | "AlertReopened" }
  | { readonly type: "AlertEscalated"; readonly fromSeverity: Rule["severity"]; readonly toSeverity: Rule["severity"] }

/** What an alert becomes, and which rules' webhooks are told what. */
export interface Change {
  readonly next: Tracked
  readonly notices: ReadonlyArray<{ readonly rule: string; readonly event: AlertEvent }>
}

const rank = { info: 0, warning: 1, critical: 2 }
const afresh = {
  status: "firing",
  acknowledgedBy: undefined,
  silencedUntilMs: undefined,
  resolvedBy: undefined
} as const

const tell = (rules: ReadonlyArray<string>, event: AlertEvent) => rules.map((rule) => ({ rule, event }))

export const isSilenced = ({ status, silencedUntilMs = Infinity }: Alert, nowMs: number): boolean =>
  status === "silenced" && nowMs < silencedUntilMs

const becoming =
  (type: Exclude<AlertEvent["type"], "AlertEscalated">, fields: Partial<Alert>) =>
  (known: Tracked, nowMs: number): Change => ({
    next: { ...known, alert: { ...known.alert, silencedUntilMs: undefined, ...fields, updatedAtMs: nowMs } },
    notices: tell(known.told, { type })
  })

export const acknowledged = (acknowledgedBy?: string) =>
  becoming("AlertAcknowledged", { status: "acknowledged", acknowledgedBy })
export const silenced = (silencedUntilMs?: number) => becoming("AlertSilenced", { status: "silenced", silencedUntilMs })
export const resolved = (resolvedBy?: string) => becoming("AlertResolved", { status: "resolved", resolvedBy })

/** What follows from a condition that holds, given the rules whose time has come. `undefined` when nothing is new. */
export const observed = (
  known: Tracked | undefined,
  { about, seq }: Condition,
  { rules, source }: { readonly rules: ReadonlyArray<Rule>; readonly source: string },
  nowMs: number
): Change | undefined => {
  const [worst] = rules.toSorted((a, b) => rank[b.severity] - rank[a.severity])
  if (worst === undefined) return undefined
  const names = rules.map(({ name }) => name)
  const current = { ...about, policyName: worst.name, severity: worst.severity, updatedAtMs: nowMs }
  if (known === undefined) {
    const alertId = hash("sha256", about.fingerprint).slice(0, 16)
    const alert: Alert = { alertId, ...current, status: "firing", occurrenceCount: 1, firedAtMs: nowMs }
    return { next: { alert, seq, source, told: names }, notices: tell(names, { type: "AlertFired" }) }
  }

  // Another process has seen more of the run than this one.
  if (seq < known.seq) return undefined
  const { alert, told } = known
  const isAgain = seq > known.seq
  const counted = { ...alert, occurrenceCount: alert.occurrenceCount + Number(isAgain), updatedAtMs: nowMs }
  if (isSilenced(alert, nowMs)) return isAgain ? { next: { ...known, alert: counted, seq }, notices: [] } : undefined

  const untold = names.filter((name) => !told.includes(name))
  const next = { alert: { ...counted, ...current, ...afresh }, seq, source, told: [...told, ...untold] }
  if (alert.status !== "firing") {
    const reopens = isAgain || alert.status === "silenced"
    return reopens ? { next, notices: tell(names, { type: "AlertReopened" }) } : undefined
  }
  if (rank[worst.severity] > rank[alert.severity]) {
    const event = { type: "AlertEscalated", fromSeverity: alert.severity, toSeverity: worst.severity } as const
    return { next, notices: tell(next.told, event) }
  }
  return isAgain || untold.length > 0 ? { next, notices: tell(untold, { type: "AlertFired" }) } : undefined
}
