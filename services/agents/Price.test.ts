import { expect, it } from "vitest"
import { withCost } from "./Price.ts"

const usage = { model: "m", inputTokens: 7e6, cacheReadTokens: 4e6, cacheWriteTokens: 2e6, outputTokens: 1e6 }

it.each([
  [{ input: 3, output: 15 }, 36],
  [{ input: 3, output: 15, cacheRead: 0.25, cacheWrite: 4 }, 27]
])("charges each token once at %j", (price, costUsd) => expect(withCost(usage, price)).toEqual({ ...usage, costUsd }))
