import { suggest } from "../Diagnostic.ts"
import { isRecord } from "../Json.ts"
import { parseNotation } from "../schema/notation.ts"
import { type Shape, toType } from "../schema/Shape.ts"
import type { Type } from "../schema/Type.ts"
import type { Unit } from "./Env.ts"
import type { Field } from "./Field.ts"

const unknown: Shape = { kind: "unknown" }

const shapeOf = (field: Field, named: ReadonlyMap<string, Type>): Shape => {
  const { value } = field
  if (typeof value === "string") return field.accept("BAD_TYPE", parseNotation(value, named)) ?? unknown
  if (Array.isArray(value)) {
    const [only, second] = field.list()
    if (only !== undefined && second === undefined) return { kind: "array", of: shapeOf(only, named) }
    return field.report("BAD_TYPE", "A list type holds exactly one item: the type of its elements.") ?? unknown
  }
  if (!isRecord(value))
    return value === undefined ? unknown : { kind: "literal", value: value as number | boolean | null }
  const fields = field.entries().map(([key, inner]): readonly [string, Shape] => {
    const shape = shapeOf(inner, named)
    return key.endsWith("?")
      ? [key.slice(0, -1), shape.kind === "optional" ? shape : { kind: "optional", of: shape }]
      : [key, shape]
  })
  return { kind: "struct", fields }
}

/** Steps that write the same type share it, and so build its decoder once. */
const typesByUnits = new WeakMap<ReadonlyArray<Unit>, Map<string, Type>>()

export const typeOf = (field: Field, units: ReadonlyArray<Unit>): Type | undefined => {
  if (!field.present) return undefined
  const known = typesByUnits.get(units) ?? new Map<string, Type>()
  const [written, { problems }] = [JSON.stringify(field.value), field.origin]
  if (known.has(written)) return known.get(written)

  const [only] = units
  const named =
    only && units.length === 1 ? only.schemas : new Map(units.toReversed().flatMap((unit) => [...unit.schemas]))
  const before = problems.length
  const type = toType(shapeOf(field, named))
  if (problems.length === before) typesByUnits.set(units, known.set(written, type))
  return type
}

/** Checks the keys of a block of arguments against the JSON Schema of what takes them. */
export const checkArguments = (owner: Field, key: string, schema: unknown, taker: string): void => {
  const given = owner.get(key)
  if (!isRecord(schema) || !isRecord(schema["properties"]) || (given.present && !isRecord(given.value))) return
  const known = Object.keys(schema["properties"])
  const isOpen = schema["additionalProperties"] === true || isRecord(schema["additionalProperties"])
  for (const [name, field] of isOpen ? [] : given.entries()) {
    if (!known.includes(name)) field.report("UNKNOWN_KEY", `${taker} takes no "${name}".${suggest(name, known)}`, "key")
  }
  for (const name of Array.isArray(schema["required"]) ? schema["required"] : []) {
    if (given.get(String(name)).present) continue
    ;(given.present ? given : owner).report("MISSING_KEY", `${taker} needs "${name}". Add it under "${key}".`, "key")
  }
}

/** What can be told of a value from how it is written: the keys of its blocks. */
export const schemaOfLiteral = (value: unknown): unknown =>
  isRecord(value)
    ? {
        type: "object",
        properties: Object.fromEntries(Object.entries(value).map(([key, it]) => [key, schemaOfLiteral(it)]))
      }
    : {}
