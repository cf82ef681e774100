import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import { inspect } from "node:util"

export type Rating = { readonly score: number; readonly reason?: string }

const longestReason = 4000

/** What a scorer gave, as a score from 0 to 1, or why it is none. */
export const toRating = (given: unknown): Result.Result<Rating, string> => {
  const { score: raw, reason } = Predicate.isObject(given) ? given : { score: given, reason: undefined }
  const score = typeof raw === "boolean" ? Number(raw) : raw
  if (typeof score === "number" && score >= 0 && score <= 1)
    return Result.succeed(typeof reason === "string" ? { score, reason: reason.slice(0, longestReason) } : { score })
  const shown = inspect(given, { depth: 1, breakLength: Infinity }).slice(0, 200)
  return Result.fail(`a score is a number from 0 to 1, true, false, or {score, reason}, not ${shown}`)
}
