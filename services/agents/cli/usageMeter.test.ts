import { expect, it } from "vitest"
import { usageMeter } from "./usageMeter.ts"

const tokens = (inputTokens) => ({ inputTokens, outputTokens: 0 })
const early = (count, session = "a") => [{ earlyUsage: tokens(count) }, session]
const total = (count, session = "a") => [{ totalUsage: tokens(count) }, session]

it.each([
  ["totals that grow", [total(10), total(25)], [10, 15]],
  ["a total that starts afresh", [total(10), total(4)], [10, 4]],
  ["another session", [total(10), early(3), total(25, "b")], [10, 3, 25]],
  ["turns told ahead of their total", [early(3), early(4), total(10), early(5), total(15)], [3, 4, 3, 5, 0]],
  ["a total that forgets a turn", [early(3), early(4), total(4), total(9)], [3, 4, 0, 5]]
])("counts %s, even when resumed after every report", (_, reports, expected) => {
  const meter = usageMeter([])
  const checkpoints = []
  const counted = reports.map((report) => {
    const spent = usageMeter(checkpoints)(...report)
    expect(meter(...report)).toEqual(spent)
    checkpoints.push(JSON.parse(JSON.stringify(spent.checkpoint)))
    return spent.counts.inputTokens
  })
  expect(counted).toEqual(expected)
})
