import type { LanguageModelUsage } from "ai"
import type { Usage } from "../Agent.ts"

export const usageOf = (model: string, usage: LanguageModelUsage): Usage => {
  const { inputTokens = 0, outputTokens = 0 } = usage
  const { cacheReadTokens = 0, cacheWriteTokens = 0 } = usage.inputTokenDetails
  const { reasoningTokens = 0 } = usage.outputTokenDetails
  return { model, inputTokens, outputTokens, cacheReadTokens, cacheWriteTokens, reasoningTokens }
}
