import * as Record from "effect/Record"
import * as Schema from "effect/Schema"
import type { Counts, Update } from "./CliAgent.ts"

const Sums = Schema.Record(Schema.String, Schema.Finite)
type Sums = typeof Sums.Type

/** The last `totals` that the program gave `of` a session, and what has been counted `ahead` of its next. */
const Reading = Schema.Struct({ of: Schema.String, totals: Sums, ahead: Sums })
type Reading = typeof Reading.Type

const plus = (a: Sums, b: Sums) => Record.union(a, b, (x, y) => x + y)
const minus = (a: Sums, b: Sums) => Record.map(a, (count, key) => count - (b[key] ?? 0))
const isSpent = (counts: Counts | undefined): counts is Counts =>
  counts !== undefined && counts.inputTokens + counts.outputTokens > 0

/** Turns a program's reports into usage that counts each token once, across its runs and across a resume. */
export const usageMeter = (checkpoints: ReadonlyArray<Schema.Json>) => {
  let last = checkpoints.findLast(Schema.is(Reading))
  return (
    { earlyUsage, totalUsage, usage }: Update,
    session = ""
  ): { readonly counts: Counts; readonly checkpoint?: Reading } | undefined => {
    const { ahead = {}, totals = {} } = last?.of === session ? last : {}
    if (isSpent(earlyUsage)) {
      last = { of: session, totals, ahead: plus(ahead, earlyUsage) }
      return { counts: earlyUsage, checkpoint: last }
    }
    if (isSpent(totalUsage)) {
      const growth = minus(totalUsage, totals)
      // A count that fell was started afresh.
      const spent = Object.values(growth).some((count) => count < 0) ? totalUsage : growth
      // A program that was killed forgets its last turns, so its total can be short of what was counted ahead.
      const rest = Record.map(minus(spent, ahead), (count) => Math.max(0, count))
      last = { of: session, totals: totalUsage, ahead: {} }
      return { counts: { ...totalUsage, ...rest }, checkpoint: last }
    }
    return isSpent(usage) ? { counts: usage } : undefined
  }
}
