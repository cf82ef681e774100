import * as Schema from "effect/Schema"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { draftOf, valueOf } from "./draft.ts"
import { fieldOf } from "./Field.ts"

const kinds = (field) => Object.fromEntries(field.fields.map(([key, { kind }]) => [key, kind]))

const schemas = {
  Zod: z.toJSONSchema(
    z.object({
      name: z.string(),
      size: z.number(),
      level: z.enum(["low", "high"]),
      urgent: z.boolean(),
      tags: z.array(z.string()),
      owner: z.object({ id: z.int() }).optional(),
      matrix: z.array(z.array(z.number())),
      either: z.union([z.string(), z.number()])
    })
  ),
  Effect: Schema.toJsonSchemaDocument(
    Schema.Struct({
      name: Schema.String,
      size: Schema.Number,
      level: Schema.Literals(["low", "high"]),
      urgent: Schema.Boolean,
      tags: Schema.Array(Schema.String),
      owner: Schema.optional(Schema.Struct({ id: Schema.Int })),
      matrix: Schema.Array(Schema.Array(Schema.Finite)),
      either: Schema.Union([Schema.String, Schema.Finite])
    })
  ).schema
}

const value = { name: " a\nb ", size: -0.5, level: "high", urgent: false, tags: ["x"], matrix: [[1]], either: "7" }

describe.each(Object.entries(schemas))("the form of a schema from %s", (_, schema) => {
  const field = fieldOf(schema)

  it("has a fitting control for each field", () => {
    expect(kinds(field)).toEqual({
      name: "text",
      size: "number",
      level: "choice",
      urgent: "choice",
      tags: "list",
      owner: "group",
      matrix: "json",
      either: "json"
    })
  })

  it("gives back the value that it was filled with", () => {
    for (const given of [value, { ...value, tags: [], owner: { id: 3 } }])
      expect(valueOf(field, draftOf(field, given))).toStrictEqual(given)
  })

  it("names the field that cannot be read", () => {
    const draft = draftOf(field, { ...value, owner: { id: 1.5 } })
    expect(() => valueOf(field, draft)).toThrow('"owner.id" must be a whole number.')
  })
})

it("makes a form of a schema that holds itself", () => {
  const node = { type: "object", properties: { name: { type: "string" }, next: { $ref: "#/$defs/node" } } }
  const field = fieldOf({ $ref: "#/$defs/node", $defs: { node } })
  const chain = Array.from({ length: 9 }).reduce((next, _, i) => ({ name: `n${i}`, next }), { name: "last" })
  expect(valueOf(field, draftOf(field, chain))).toEqual(chain)
})
