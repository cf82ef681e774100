import { isRecord } from "../Json.ts"

const variantsOf = (schema: unknown): ReadonlyArray<{ readonly [key: string]: unknown }> => {
  if (!isRecord(schema)) return [{}]
  const members = schema["anyOf"] ?? schema["oneOf"]
  if (Array.isArray(members)) return members.flatMap(variantsOf)
  return schema["type"] === "null" ? [] : [schema]
}

const builtIns: { readonly [type: string]: object } = {
  array: Array.prototype,
  string: String.prototype,
  number: Number.prototype,
  integer: Number.prototype,
  boolean: Boolean.prototype,
  object: Object.prototype
}

export type Lookup =
  | { readonly found: true; readonly schema: unknown }
  | { readonly found: false; readonly known: ReadonlyArray<string> }

/** What a JSON Schema says of one field. A field is missing only where the schema leaves no doubt. */
export const lookUp = (schema: unknown, key: string | number): Lookup => {
  const matches: Array<unknown> = []
  const known: Array<string> = []
  for (const { type, properties, items, additionalProperties } of variantsOf(schema)) {
    const builtIn = typeof type === "string" ? builtIns[type] : undefined
    if (isRecord(properties) && Object.hasOwn(properties, key)) matches.push(properties[key])
    else if (type === "array" && typeof key === "number") matches.push(items)
    else if (builtIn === undefined || key in builtIn || typeof key === "number") matches.push({})
    else if (type !== "object") known.push(...(type === "array" || type === "string" ? ["length"] : []))
    else if (!isRecord(properties) || isRecord(additionalProperties)) matches.push({})
    else known.push(...Object.keys(properties))
  }
  return matches.length > 0 ? { found: true, schema: { anyOf: matches } } : { found: false, known }
}

/** The only values that a JSON Schema allows, when it lists them. */
export const choicesOf = (schema: unknown): ReadonlyArray<unknown> | undefined => {
  const lists = variantsOf(schema).map((variant) => variant["enum"])
  return lists.length > 0 && lists.every(Array.isArray) ? lists.flat() : undefined
}
