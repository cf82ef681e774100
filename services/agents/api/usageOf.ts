import type { LanguageModelUsage } from "ai"
import type { Usage } from "../Agent.ts"
import type { Price } from "./ApiOptions.ts"

/** `inputTokens` includes the cached ones, and `outputTokens` those spent on reasoning. */
export const usageOf = (model: string, usage: LanguageModelUsage, price?: Price): Usage => {
  const { inputTokens = 0, outputTokens = 0 } = usage
  const { cacheReadTokens = 0, cacheWriteTokens = 0 } = usage.inputTokenDetails
  const { reasoningTokens = 0 } = usage.outputTokenDetails
  const counts = { model, inputTokens, outputTokens, cacheReadTokens, cacheWriteTokens, reasoningTokens }
  if (price === undefined) return counts
  const millionths =
    (inputTokens - cacheReadTokens - cacheWriteTokens) * price.input +
    cacheReadTokens * (price.cacheRead ?? price.input) +
    cacheWriteTokens * (price.cacheWrite ?? price.input) +
    outputTokens * price.output
  return { ...counts, costUsd: millionths / 1e6 }
}
