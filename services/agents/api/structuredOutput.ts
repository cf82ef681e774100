import type { OutputInterface } from "ai"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"

const annotations = ["description", "title", "$schema"]
const strictKeywords = new Set([...annotations, "type", "enum", "const", "anyOf", "items", "properties", "required"])

/**
 * The schema with its objects closed, if OpenAI's strict mode can then hold a model to it. That mode refuses the
 * whole request for an optional field, a map or a keyword that it lacks, so only the plainest schemas qualify.
 */
const strictSchema = (schema: unknown): object | undefined => {
  if (!Predicate.isObject(schema)) return undefined
  const { additionalProperties, ...rest } = schema
  const { anyOf, items, properties, required, type } = rest
  if (Predicate.isObject(additionalProperties) || Object.keys(rest).some((key) => !strictKeywords.has(key)))
    return undefined
  if (Array.isArray(anyOf)) {
    const members = anyOf.map(strictSchema)
    return members.includes(undefined) ? undefined : { ...rest, anyOf: members }
  }
  if (type === "array") {
    const item = strictSchema(items)
    return item && { ...rest, items: item }
  }
  if (type !== "object") return typeof type === "string" ? rest : undefined
  if (!Predicate.isObject(properties) || !Array.isArray(required)) return undefined
  const fields = Object.entries(properties).map(([name, field]) => [name, strictSchema(field)] as const)
  if (fields.some(([name, field]) => field === undefined || !required.includes(name))) return undefined
  return { ...rest, properties: Object.fromEntries(fields), additionalProperties: false }
}

/** Asks the provider for JSON of this shape and leaves the reply as text, to be checked like any other. */
export const structuredOutput = (schema: Schema.JsonObject) => {
  const strict = strictSchema(schema)
  const output: OutputInterface<string, string, never> = {
    name: "text",
    responseFormat: Promise.resolve({ type: "json", name: "output", schema: strict ?? schema }),
    parseCompleteOutput: async ({ text }) => text,
    parsePartialOutput: async ({ text }) => ({ partial: text }),
    createElementStreamTransform: () => undefined
  }
  return { output, isStrict: strict !== undefined }
}
