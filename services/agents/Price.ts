import * as Schema from "effect/Schema"
import type { Usage } from "./Agent.ts"

const Rate = Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0))

/** US dollars for a million tokens. Cached tokens cost the same as other input unless they have a rate. */
export const Price = Schema.Struct({
  input: Rate,
  output: Rate,
  cacheRead: Schema.optional(Rate),
  cacheWrite: Schema.optional(Rate)
})
export type Price = typeof Price.Type

/** The field by which an agent's options, or an imported agent, give a price. */
export const Priced = Schema.Struct({ price: Schema.optional(Price) })

/** `inputTokens` includes the cached ones, and `outputTokens` those spent on reasoning. */
export const withCost = (usage: Usage, price: Price): Usage => {
  const { cacheReadTokens = 0, cacheWriteTokens = 0, inputTokens, outputTokens } = usage
  const millionths =
    Math.max(0, inputTokens - cacheReadTokens - cacheWriteTokens) * price.input +
    cacheReadTokens * (price.cacheRead ?? price.input) +
    cacheWriteTokens * (price.cacheWrite ?? price.input) +
    outputTokens * price.output
  return { ...usage, costUsd: millionths / 1e6 }
}
