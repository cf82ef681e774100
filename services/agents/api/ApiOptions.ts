import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { Priced } from "../Price.ts"

/** These go to the AI SDK as they are. */
export const Sampling = Schema.Struct({
  maxOutputTokens: option.count,
  temperature: option.number,
  topP: option.number,
  topK: option.number,
  presencePenalty: option.number,
  frequencyPenalty: option.number,
  seed: Schema.optional(Schema.Int),
  stopSequences: Schema.optional(Schema.Array(Schema.String)),
  reasoning: option.oneOf("none", "minimal", "low", "medium", "high", "xhigh", "max")
})

/** The options of a type that is named after its provider. */
export const VendorOptions = Schema.Struct({
  model: Schema.NonEmptyString,
  baseURL: Schema.optional(Schema.String.check(Schema.isPattern(/^https?:\/\/\S+$/, { expected: "an http(s) URL" }))),
  apiKeyEnv: option.text,
  headers: Schema.optional(Schema.Record(Schema.String, Schema.String)),
  instructions: option.text,
  systemPrompt: option.text,
  tools: option.list,
  maxTurns: option.count,
  timeoutMs: option.count,
  idleTimeoutMs: option.count,
  structuredOutput: option.flag,
  ...Priced.fields,
  ...Sampling.fields,
  providerOptions: Schema.optional(Schema.Record(Schema.String, Schema.JsonObject))
})

export const ApiOptions = Schema.Struct({ provider: Schema.NonEmptyString, ...VendorOptions.fields })
export type ApiOptions = typeof VendorOptions.Type & { readonly provider?: string }
