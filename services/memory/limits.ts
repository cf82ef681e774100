import * as Effect from "effect/Effect"
import { MemoryError } from "./MemoryError.ts"

/** Two names make one key, and PostgreSQL indexes at most 2,700 bytes. */
const maxNameBytes = 1000
export const maxValueBytes = 2 ** 20
/** A document is replaced in one transaction, for which runs on the same SQLite file have to wait. */
export const maxDocumentBytes = 4 * 2 ** 20

export const invalid = (message: string) => new MemoryError({ code: "MEMORY_INPUT_INVALID", message })

/** The JSON that stands for a value in the database. It keeps NUL and lone surrogates, which a driver would not. */
export const stored = (what: string, value: unknown, maxBytes: number) => {
  const json = JSON.stringify(value)
  const bytes = Buffer.byteLength(json)
  return bytes <= maxBytes
    ? Effect.succeed(json)
    : Effect.fail(invalid(`The ${what} takes ${bytes} bytes, and the limit is ${maxBytes}. Use a shorter one.`))
}

export const storedName = (what: string, name: string) =>
  name === "" ? Effect.fail(invalid(`The ${what} is empty. Give it a name.`)) : stored(what, name, maxNameBytes)

export const checkCount = (what: string, count: number, least: number, most: number) =>
  Number.isInteger(count) && count >= least && count <= most
    ? Effect.void
    : Effect.fail(invalid(`${what} must be a whole number from ${least} to ${most}, not ${count}.`))

export const checkQuery = (query: string, topK: number) =>
  Effect.andThen(stored("query", query, maxValueBytes), checkCount("topK", topK, 1, 100))
