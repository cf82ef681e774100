import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import type { Json, JsonObject } from "effect/Schema"
import { limits } from "./limits.ts"
import { messageOf } from "./messageOf.ts"

export type { Json, JsonObject }

export const isRecord = (value: unknown): value is { readonly [key: string]: unknown } =>
  typeof value === "object" && value !== null && !Array.isArray(value)

/** `rows[2].name` */
export const showPath = (path: ReadonlyArray<PropertyKey>): string =>
  path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i === 0 ? "" : "."}${String(key)}`)).join("")

class NotJson extends Error {}

/**
 * A frozen copy of `value` as it would read back from the journal, so that a resumed run sees what an uninterrupted
 * one does. What `JSON.stringify` would quietly turn into something else is refused.
 */
export const toJson = (value: unknown): Result.Result<Json, string> => {
  if (value === null || typeof value === "boolean" || (Number.isFinite(value) && value !== 0))
    return Result.succeed(value as Json)
  return copyAsJson(value)
}

const copyAsJson = (value: unknown): Result.Result<Json, string> => {
  const path: Array<string | number> = []
  let size = 0

  const refuse = (what: string) => new NotJson(`${showPath(path) || "the value"} is ${what}, which JSON cannot hold`)

  const child = (key: string | number, item: unknown) => {
    if (path.push(key) > limits.nesting) {
      throw new NotJson(`the value is circular, or nested more than ${limits.nesting} levels deep`)
    }
    const json = copy(item)
    path.pop()
    return json
  }

  const copy = (item: unknown): Json => {
    size += typeof item === "string" ? Buffer.byteLength(item) + 3 : 4
    if (size > limits.valueBytes) {
      throw new NotJson(`the value is over ${limits.valueBytes / 2 ** 20} MiB; save it to a file and pass the path`)
    }
    if (item === undefined || item === null) return null
    if (typeof item === "string" || typeof item === "boolean") return item
    if (typeof item === "number") {
      if (Number.isFinite(item)) return item === 0 ? 0 : item
      throw refuse(String(item))
    }
    if (typeof item !== "object") throw refuse(`a ${typeof item}`)
    if (Array.isArray(item) || (ArrayBuffer.isView(item) && Symbol.iterator in item)) {
      return Object.freeze(Array.from(item as Iterable<unknown>, (element, i) => child(i, element)))
    }
    if ("toJSON" in item && typeof item.toJSON === "function") return child("toJSON()", item.toJSON())
    if (Symbol.iterator in item || Predicate.isPromiseLike(item)) throw refuse(`a ${item.constructor.name}`)
    const entries: Array<[string, Json]> = []
    for (const [key, field] of Object.entries(item)) {
      size += key.length
      if (field !== undefined) entries.push([key, child(key, field)])
    }
    return Object.freeze(Object.fromEntries(entries))
  }

  try {
    return Result.succeed(copy(value))
  } catch (error) {
    return Result.fail(messageOf(error))
  }
}

/** Freezes parsed JSON in place. */
export const freeze = <A extends Json | undefined>(value: A): A => {
  if (typeof value === "object" && value !== null && !Object.isFrozen(value)) {
    for (const item of Object.values(Object.freeze(value))) freeze(item)
  }
  return value
}
