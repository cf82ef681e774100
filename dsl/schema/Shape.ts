import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaGetter from "effect/SchemaGetter"
import type { JsonObject } from "../Json.ts"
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

const toJsonSchema = (shape: Shape): JsonObject => {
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
      return shape.type.jsonSchema()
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

export const toType = (shape: Shape): Type =>
  shape.kind === "named" ? shape.type : fromJsonCodec(() => toSchema(shape), toJsonSchema(shape))
