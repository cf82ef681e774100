import { isRecord, type Json } from "../../../dsl/Json.ts"
import type { Field } from "./Field.ts"

/** What has been typed: text for a control, and a list for a list's items or a group's fields. */
export type Draft = string | ReadonlyArray<Draft>

export const partsOf = (draft: Draft): ReadonlyArray<Draft> => (typeof draft === "string" ? [] : draft)

export const draftOf = (field: Field, value: Json | undefined = field.initial): Draft => {
  if (field.kind === "list") return Array.isArray(value) ? value.map((item) => draftOf(field.item, item)) : []
  if (field.kind === "group") {
    const given = new Map(isRecord(value) ? Object.entries(value) : [])
    return field.fields.map(([key, inner]) => draftOf(inner, given.get(key) as Json | undefined))
  }
  if (value === undefined || (value === null && field.blank)) return ""
  return field.kind === "text" ? String(value) : JSON.stringify(value, null, field.kind === "json" ? 2 : 0)
}

const isBlank = (draft: Draft): boolean => (typeof draft === "string" ? draft === "" : draft.every(isBlank))

const refuse = (path: string, why: string): never => {
  throw new Error(`${path === "" ? "The value" : `"${path}"`} ${why}`)
}

/** The value of a form. It throws an error that names the first field which cannot be read. */
export const valueOf = (field: Field, draft: Draft, path = ""): Json | undefined => {
  if (field.blank && isBlank(draft)) return field.blank === "null" ? null : undefined
  const parts = partsOf(draft)
  if (field.kind === "list") return parts.map((part, index) => valueOf(field.item, part, `${path}[${index}]`) ?? null)
  if (field.kind === "group") {
    const entries = field.fields.flatMap(([key, inner], index) => {
      const value = valueOf(inner, parts[index] ?? "", path === "" ? key : `${path}.${key}`)
      return value === undefined ? [] : [[key, value] as const]
    })
    return Object.fromEntries(entries)
  }
  const text = String(draft)
  if (text === "" || (field.kind !== "text" && text.trim() === "")) return refuse(path, "is required.")
  if (field.kind === "text") return text
  if (field.kind === "number") return Number.isFinite(Number(text)) ? Number(text) : refuse(path, "must be a number.")
  if (field.kind === "integer")
    return Number.isSafeInteger(Number(text)) ? Number(text) : refuse(path, "must be a whole number.")
  try {
    return JSON.parse(text) as Json
  } catch (error) {
    return refuse(path, `must be JSON, with text in double quotes. ${(error as SyntaxError).message}`)
  }
}
