import { expect, test } from "vitest"
import { acknowledged, observed, resolved, silenced } from "./lifecycle.ts"

const about = { fingerprint: "r:failure", runId: "r", workflow: "w", on: "failure", message: "It failed" }
const [nudge, page] = [
  { name: "nudge", severity: "warning" },
  { name: "page", severity: "critical" }
]
const see = (known, { rules = [nudge], seq = 5, nowMs = 0 } = {}) =>
  observed(known, { about, seq, sinceMs: 0 }, { rules, source: "s" }, nowMs)
const told = (change) => change.notices.map(({ rule, event }) => `${rule} ${event.type}`)
const firing = see(undefined).next

test("a more severe rule escalates, and tells both webhooks", () => {
  const event = { type: "AlertEscalated", fromSeverity: "warning", toSeverity: "critical" }
  expect(see(firing, { rules: [nudge, page] }).notices).toEqual([
    { rule: "nudge", event },
    { rule: "page", event }
  ])
})

test("a rule that is no more severe tells only its own webhook", () => {
  expect(told(see(firing, { rules: [nudge, { name: "late", severity: "info" }] }))).toEqual(["late AlertFired"])
})

test("the same occurrence, or an older one, is no news", () => {
  expect([see(firing), see(firing, { seq: 4 }), see(resolved()(firing, 0).next)]).toEqual([
    undefined,
    undefined,
    undefined
  ])
})

test("an acknowledged alert does not escalate", () => {
  expect(see(acknowledged()(firing, 0).next, { rules: [nudge, page] })).toBeUndefined()
})

test("a silence holds until its time, and then what is still wrong reopens", () => {
  const quiet = silenced(100)(firing, 0).next
  expect(see(quiet, { rules: [nudge, page], nowMs: 99 })).toBeUndefined()
  expect(told(see(quiet, { nowMs: 100 }))).toEqual(["nudge AlertReopened"])
})
