import * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import type { OutputContract } from "./Agent.ts"
import { jsonSpans, type Span } from "./jsonSpans.ts"

const maxDepth = 100
const maxCandidates = 1000

const read = (span: Span, contract: OutputContract): Result.Result<Schema.Json, string> => {
  if (!span.closed) return Result.fail("The JSON value is cut off before its end.")
  if (span.depth > maxDepth) return Result.fail(`The JSON value is nested more than ${maxDepth} levels deep.`)
  return Result.try({
    try: (): unknown => JSON.parse(span.text),
    catch: (error) => `The JSON value is not valid: ${String(error)}`
  }).pipe(Result.flatMap((value) => contract.check(value)))
}

/** The last complete top-level JSON value in a reply that fits the contract, or what to tell the model. */
export const extractOutput = (reply: string, contract: OutputContract): Result.Result<Schema.Json, string> => {
  const spans = Array.from(jsonSpans(reply))
  const bare = reply.trim()
  // Asked for a string, models often leave the quotes off. Quoted lines within such prose are not the answer.
  if (contract.jsonSchema.type === "string" && bare !== "" && !/(?:"|"\s*```)$/.test(bare.slice(-20))) {
    const whole = contract.check(bare)
    if (Result.isSuccess(whole) || spans.length === 0) return whole
  }
  // The longest value is the likeliest try at an answer, so its fault is the one worth reporting.
  let fault = { length: 0, message: "The reply holds no JSON value." }
  for (const span of spans.slice(-maxCandidates).reverse()) {
    const result = read(span, contract)
    if (Result.isSuccess(result)) return result
    if (span.text.length > fault.length) fault = { length: span.text.length, message: result.failure }
  }
  return contract.jsonSchema.type === "string" && bare !== "" ? contract.check(bare) : Result.fail(fault.message)
}
