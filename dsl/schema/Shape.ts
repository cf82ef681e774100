import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaGetter from "effect/SchemaGetter"
import { isRecord, type Json, type JsonObject } from "../Json.ts"
import { fromJsonCodec, type Type } from "./Type.ts"

type Literal = string | number | boolean | null

/** A type as a workflow file writes it. */
export type Shape =
  | { readonly kind: "string" | "number" | "integer" | "boolean" | "unknown" }
  | { readonly kind: "literal"; readonly value: Literal }
  | { readonly kind: "array" | "optional"; readonly of: Shape }
  | { readonly kind: "union"; readonly members: ReadonlyArray<Shape> }
  | { readonly kind: "struct"; readonly fields: ReadonlyArray<readonly [string, Shape]> }
  | { readonly kind: "named"; readonly type: Type }

const embed = (type: Type): Schema.Codec<unknown> =>
  Schema.Unknown.check(Schema.makeFilter((value) => Result.getOrUndefined(Result.flip(type.store(value))))).pipe(
    Schema.decode({
      decode: SchemaGetter.transform((value): unknown => Result.getOrThrow(type.store(value))),
      encode: SchemaGetter.passthrough()
    })
  )

const toSchema = (shape: Shape): Schema.Codec<unknown> => {
  switch (shape.kind) {
    case "string":
      return Schema.String
    case "number":
      return Schema.Number
    case "integer":
      return Schema.Int
    case "boolean":
      return Schema.Boolean
    case "unknown":
      return Schema.Unknown
    case "literal":
      return shape.value === null ? Schema.Null : Schema.Literal(shape.value)
    case "array":
      return Schema.Array(toSchema(shape.of))
    case "optional":
      return Schema.NullOr(toSchema(shape.of))
    case "union":
      return Schema.Union(shape.members.map(toSchema))
    case "named":
      return embed(shape.type)
    case "struct":
      return Schema.Struct(
        Object.fromEntries(
          shape.fields.map(([key, field]) => [
            key,
            field.kind === "optional" ? Schema.optionalKey(toSchema(field)) : toSchema(field)
          ])
        )
      )
  }
}

const describe = (shape: Shape, side: "jsonSchema" | "readSchema"): JsonObject => {
  const toJsonSchema = (inner: Shape) => describe(inner, side)
  switch (shape.kind) {
    case "unknown":
      return {}
    case "literal":
      return shape.value === null ? { type: "null" } : { type: typeof shape.value, enum: [shape.value] }
    case "array":
      return { type: "array", items: toJsonSchema(shape.of) }
    case "optional":
      return { anyOf: [toJsonSchema(shape.of), { type: "null" }] }
    case "named":
      return shape.type[side]()
    case "union": {
      const words = shape.members.flatMap((it) =>
        it.kind === "literal" && typeof it.value === "string" ? it.value : []
      )
      return words.length === shape.members.length
        ? { type: "string", enum: words }
        : { anyOf: shape.members.map(toJsonSchema) }
    }
    case "struct":
      return {
        type: "object",
        properties: Object.fromEntries(shape.fields.map(([key, field]) => [key, toJsonSchema(field)])),
        required: shape.fields.filter(([, field]) => field.kind !== "optional").map(([key]) => key),
        additionalProperties: false
      }
    default:
      return { type: shape.kind }
  }
}

const holdsNamed = (shape: Shape): boolean => {
  if (shape.kind === "struct") return shape.fields.some(([, field]) => holdsNamed(field))
  return (
    shape.kind === "named" ||
    ("of" in shape && holdsNamed(shape.of)) ||
    ("members" in shape && shape.members.some(holdsNamed))
  )
}

/** An imported schema means the same inside a block as alone: its dates, say, reach readers as dates. */
const revive = (shape: Shape, json: Json): unknown => {
  if (shape.kind === "named") return shape.type.revive(json)
  if (shape.kind === "optional") return json === null ? null : revive(shape.of, json)
  if (shape.kind === "array" && Array.isArray(json)) return json.map((item: Json) => revive(shape.of, item))
  if (shape.kind !== "struct" || !isRecord(json)) return json
  const given = shape.fields.filter(([key]) => Object.hasOwn(json, key))
  return Object.fromEntries(given.map(([key, field]) => [key, revive(field, json[key] as Json)]))
}

export const toType = (shape: Shape): Type => {
  if (shape.kind === "named") return shape.type
  const jsonSchema = describe(shape, "jsonSchema")
  if (!holdsNamed(shape)) return fromJsonCodec(() => toSchema(shape), jsonSchema, jsonSchema)
  const type = fromJsonCodec(() => toSchema(shape), jsonSchema, describe(shape, "readSchema"))
  return { ...type, revive: (json) => revive(shape, json) }
}
