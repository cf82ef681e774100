import type * as Effect from "effect/Effect"
import * as JsonSchema from "effect/JsonSchema"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import * as SchemaRepresentation from "effect/SchemaRepresentation"
import { inputDecoder } from "../inputSchema.ts"
import { type Document, lookUp, type Operation, type Parameter } from "./document.ts"

/** An operation's input: a field for each parameter, and `body`. */
export interface Input {
  readonly fields: ReadonlyMap<string, Parameter>
  /** The body's media type, if it takes one. */
  readonly mediaType: string | undefined
  readonly schema: JsonSchema.Document<"draft-2020-12">
}

export const isJson = (mediaType: string): boolean => /^[^;]*[/+]json\b|^\*\/\*/i.test(mediaType)

// The specification says to ignore parameters with these names.
const reservedHeaders = ["accept", "content-type", "authorization"]

export const inputOf = (document: Document, operation: Operation, fixedHeaders: ReadonlyArray<string>): Input => {
  const hidden = [...reservedHeaders, ...fixedHeaders]
  const fields = new Map<string, Parameter>()
  for (const parameter of operation.parameters) {
    const { name } = parameter
    if (parameter.in === "header" && hidden.includes(name.toLowerCase())) continue
    fields.set(fields.has(name) || name === "body" ? `${parameter.in}_${name}` : name, parameter)
  }
  for (const [hole, name] of operation.path.matchAll(/\{([^}]+)\}/g)) {
    if (operation.parameters.some((parameter) => parameter.in === "path" && parameter.name === name)) continue
    throw new Error(`${hole} is not among its parameters.`)
  }

  const { convert, definitions } = converter(document)
  const properties = [...fields].map(([field, { schema, content = {}, description }]) => [
    field,
    { ...convert(schema ?? Object.values(content)[0]?.schema), ...(description ? { description } : {}) }
  ])
  const required = [...fields].filter(([, one]) => one.required || one.in === "path").map(([field]) => field)

  const mediaTypes = Object.keys(operation.body?.content ?? {})
  const mediaType = mediaTypes.find(isJson) ?? mediaTypes[0]
  if (mediaType !== undefined) properties.push(["body", convert(operation.body?.content[mediaType]?.schema)])
  if (mediaType !== undefined && operation.body?.required) required.push("body")

  const schema = { type: "object", properties: Object.fromEntries(properties), required, additionalProperties: false }
  return { fields, mediaType, schema: { dialect: "draft-2020-12", schema, definitions } }
}

/** Turns OpenAPI's schemas into plain JSON Schema, and gathers just the components that they reach. */
const converter = (document: Document) => {
  const from = /^3(\.0|$)/.test(`${document.openapi}`)
    ? JsonSchema.fromSchemaOpenApi3_0
    : JsonSchema.fromSchemaOpenApi3_1
  const definitions: Record<string, JsonSchema.JsonSchema> = {}

  const onReference = (reference: string) => {
    lookUp(document, reference)
    const [component, name] = /^#\/components\/schemas\/([\w.-]+)(?=\/|$)/.exec(reference) ?? []
    if (!component || !name) throw new Error(`The schema ${reference} must be under #/components/schemas.`)
    if (Object.hasOwn(definitions, name)) return
    // Taken first, since a schema may refer to itself.
    definitions[name] = {}
    definitions[name] = convert(lookUp(document, component))
  }
  const convert = (schema: unknown): JsonSchema.JsonSchema =>
    Predicate.isObject(schema) ? from(schema, { onReference }).schema : {}

  return { convert, definitions }
}

export const parametersOf = ({ schema: { schema, definitions } }: Input): Schema.JsonObject =>
  ({ ...schema, ...(Object.keys(definitions).length > 0 ? { $defs: definitions } : {}) }) as Schema.JsonObject

/** The server has the last word, so our check must never be stricter than its. */
const lenient = ({ oneOf, ...schema }: JsonSchema.JsonSchema): JsonSchema.JsonSchema => {
  const { properties, required } = schema
  const isReadOnly = (key: string) =>
    Predicate.hasProperty(properties, key) &&
    Predicate.hasProperty(properties[key], "readOnly") &&
    properties[key].readOnly
  return {
    ...schema,
    ...(oneOf === undefined ? {} : { anyOf: oneOf }),
    ...(Array.isArray(required) ? { required: required.filter((key) => !isReadOnly(key)) } : {})
  }
}

const importSchema = (document: Input["schema"]) =>
  SchemaRepresentation.fromJsonSchemaDocument(document, {
    patterns: "ignore",
    onEnter: lenient
  }) as Schema.Codec<unknown>

/** Checks an input. Where the document uses keywords that Effect cannot import, only the fields' names are checked. */
export const checkerOf = ({ schema: document }: Input): ((input: unknown) => Effect.Effect<unknown, string>) => {
  try {
    return inputDecoder(importSchema(document))
  } catch {
    const properties = Object.fromEntries(Object.keys(document.schema.properties ?? {}).map((field) => [field, {}]))
    return inputDecoder(importSchema({ ...document, schema: { ...document.schema, properties }, definitions: {} }))
  }
}
