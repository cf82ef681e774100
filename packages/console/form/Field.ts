import { isRecord, type Json, type JsonObject } from "../../../dsl/Json.ts"

type Shape =
  | { readonly kind: "text" | "number" | "integer" | "json" }
  | { readonly kind: "choice"; readonly options: ReadonlyArray<Json> }
  | { readonly kind: "list"; readonly item: Field }
  | { readonly kind: "group"; readonly fields: ReadonlyArray<readonly [string, Field]> }

/** A part of a form. What no control fits is typed as JSON, so every schema has a form. */
export type Field = Shape & {
  /** What it gives when left blank. Without this it must be filled in. */
  readonly blank?: "absent" | "null" | undefined
  readonly description?: string | undefined
  readonly initial?: Json | undefined
}

/** Past this, as in a schema that holds itself, the rest is JSON. */
const deepest = 5

const listOf = (value: Json | undefined): ReadonlyArray<Json> => (Array.isArray(value) ? value : [])
const objectOf = (value: unknown) => (isRecord(value) ? (value as JsonObject) : {})

const resolve = (given: Json | undefined, root: JsonObject): JsonObject => {
  const schema = objectOf(given)
  const name = typeof schema.$ref === "string" ? /^#\/\$defs\/(.+)$/.exec(schema.$ref)?.[1] : undefined
  return name === undefined ? schema : { ...objectOf(objectOf(root.$defs)[name]), ...schema }
}

/** The members of a union, however it is spelt. */
const membersOf = (schema: JsonObject, root: JsonObject): ReadonlyArray<JsonObject> => {
  const members = listOf(schema.anyOf ?? schema.oneOf).map((member) => resolve(member, root))
  if (members.length > 0) return members
  return Array.isArray(schema.type) ? listOf(schema.type).map((type) => ({ ...schema, type })) : [schema]
}

const optionsOf = (schema: JsonObject): ReadonlyArray<Json> =>
  schema.const !== undefined ? [schema.const] : listOf(schema.enum ?? (schema.type === "boolean" ? [true, false] : []))

/** Effect Schema writes a number as a number, or one of the words for those that JSON lacks. */
const isNonFinite = (schema: JsonObject) =>
  optionsOf(schema).length > 0 && optionsOf(schema).every((option) => /^(NaN|-?Infinity)$/.test(String(option)))

const shapeOf = (members: ReadonlyArray<JsonObject>, root: JsonObject, depth: number): Shape => {
  const [only, other] = members
  if (only === undefined || depth > deepest) return { kind: "json" }
  if (members.every((member) => optionsOf(member).length > 0))
    return { kind: "choice", options: members.flatMap(optionsOf) }
  if (other !== undefined) return { kind: "json" }
  if (only.anyOf !== undefined) return fieldOf(only, root, depth + 1)
  if (only.type === "string") return { kind: "text" }
  if (only.type === "number" || only.type === "integer") return { kind: only.type }
  if (only.type === "array" && only.prefixItems === undefined) {
    const item = fieldOf(only.items, root, depth + 1)
    // Nobody fills in a matrix cell by cell.
    return item.kind === "list" || item.kind === "json" ? { kind: "json" } : { kind: "list", item }
  }
  const required = listOf(only.required)
  const fields = Object.entries(objectOf(only.properties)).map(([key, property]) => {
    const field = fieldOf(property, root, depth + 1)
    return [key, required.includes(key) ? field : { ...field, blank: "absent" as const }] as const
  })
  return fields.length > 0 ? { kind: "group", fields } : { kind: "json" }
}

/** The form for a JSON Schema. The server checks what is sent, so limits such as `minimum` are left to it. */
export const fieldOf = (given: Json | undefined, root = objectOf(given), depth = 0): Field => {
  const schema = resolve(given, root)
  const members = membersOf(schema, root)
  const real = members.filter((member) => member.type !== "null" && !isNonFinite(member))
  return {
    ...shapeOf(real, root, depth),
    blank: members.some(({ type }) => type === "null") ? "null" : undefined,
    description: typeof schema.description === "string" ? schema.description : undefined,
    initial: schema.default
  }
}
