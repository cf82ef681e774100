import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type { SqlError } from "effect/sql/SqlError"
import { PersistenceError } from "./PersistenceError.ts"

const causes: ReadonlyArray<readonly [RegExp, PersistenceError["code"], string]> = [
  [/disk is full|no space left|ENOSPC|EDQUOT/i, "DATABASE_FULL", "has no room left. Free some space"],
  [
    /read-?only|EACCES|EPERM|EROFS|permission denied|unable to open/i,
    "DATABASE_READ_ONLY",
    "cannot be written. Make it and its folder writable, or name another with --db"
  ],
  [/is locked|is busy|lock timeout|deadlock/i, "DATABASE_LOCKED", "is locked by another program. Let that one finish"],
  [/malformed|not a database|corrupt/i, "DATABASE_DAMAGED", "is damaged, or is no database. Restore it from a backup"],
  [/disk I\/O/i, "DATABASE_UNAVAILABLE", "could not be read or written. Check the disk and its free space"]
]

export const innermost = (error: unknown): string => {
  const below = Predicate.hasProperty(error, "cause") && error.cause !== undefined ? innermost(error.cause) : ""
  return below || (Predicate.hasProperty(error, "message") ? String(error.message) : String(error))
}

export const toPersistenceError = (error: unknown, name = "The database"): PersistenceError => {
  const said = innermost(error)
  const [, code, advice] = causes.find(([pattern]) => pattern.test(said)) ?? []
  return new PersistenceError({
    code: code ?? "DATABASE_UNAVAILABLE",
    message: `${name} ${advice ?? "did not answer. Check that it is up and reachable"}, then try again (${said}).`
  })
}

/** Says what a failed statement means for the user. */
export const explained = <A, E, R>(effect: Effect.Effect<A, E | SqlError, R>) =>
  Effect.mapError(effect, (error) =>
    Predicate.isTagged(error, "SqlError") ? toPersistenceError(error) : (error as Exclude<E, SqlError>)
  )
