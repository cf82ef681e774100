import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"

/** An Effect Schema, or any Standard Schema such as Zod's. */
export type InputSchema = Schema.ConstraintDecoder<unknown> | StandardSchemaV1

export type InputOf<S extends InputSchema> =
  S extends Schema.ConstraintDecoder<unknown>
    ? S["Type"]
    : S extends StandardSchemaV1
      ? StandardSchemaV1.InferOutput<S>
      : never

const isEffectSchema = (schema: InputSchema): schema is Schema.ConstraintDecoder<unknown> => Schema.isSchema(schema)

const maxIssues = 10

const describeIssues = (issues: ReadonlyArray<StandardSchemaV1.Issue>) => {
  const lines = issues.slice(0, maxIssues).map(({ message, path = [] }) => {
    const keys = path.map((segment) => (Predicate.isObject(segment) ? segment.key : segment))
    const field = keys.map((key) => (Predicate.isNumber(key) ? `[${key}]` : `.${String(key)}`)).join("")
    // Effect's JSON form of a number also takes these three strings, and names only them when given another.
    const problem = message.replace(`"Infinity" | "-Infinity" | "NaN"`, "number").slice(0, 200)
    return field === "" ? problem : `${field.replace(/^\./, "")}: ${problem}`
  })
  return lines.join("; ") + (issues.length > maxIssues ? `; and ${issues.length - maxIssues} more` : "")
}

/** Checks JSON input. A failure names each field that is wrong. An Effect Schema also refuses unknown fields. */
export const inputDecoder = (schema: InputSchema): ((input: unknown) => Effect.Effect<unknown, string>) => {
  if (isEffectSchema(schema)) {
    const decode = Schema.decodeUnknownEffect(Schema.toCodecJson(schema), { errors: "all", onExcessProperty: "error" })
    const format = SchemaIssue.makeFormatterStandardSchemaV1()
    return (input) => Effect.mapError(decode(input), (error) => describeIssues(format(error.issue).issues))
  }
  return (input) =>
    Effect.promise(async () => schema["~standard"].validate(input)).pipe(
      Effect.flatMap((result) =>
        result.issues ? Effect.fail(describeIssues(result.issues)) : Effect.succeed(result.value)
      )
    )
}

/** The JSON Schema that a model is shown, or `undefined` when the schema's library cannot give one. */
export const inputJsonSchema = (schema: InputSchema): Schema.JsonObject | undefined => {
  if (!isEffectSchema(schema)) {
    const standard: StandardSchemaV1.Props & Partial<StandardJSONSchemaV1.Props> = schema["~standard"]
    return standard.jsonSchema?.input({ target: "draft-2020-12" }) as Schema.JsonObject | undefined
  }
  const { definitions, schema: top } = Schema.toJsonSchemaDocument(schema, { onExcessProperty: "error" })
  // Providers want `type: "object"` at the top, where Effect puts a reference, or `not: null` for an empty struct.
  const { not: _, ...root } = Predicate.isString(top.$ref) ? { ...definitions[top.$ref.replace("#/$defs/", "")] } : top
  const $defs = Object.keys(definitions).length > 0 ? { $defs: definitions } : {}
  return { type: "object", properties: {}, ...root, ...$defs } as Schema.JsonObject
}
