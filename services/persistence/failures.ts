import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { isSqlError, type SqlError } from "effect/sql/SqlError"
import { PersistenceError } from "./PersistenceError.ts"

type Meaning = readonly [PersistenceError["code"], advice: string]

const away: Meaning = ["DATABASE_UNAVAILABLE", "did not answer. Check that it is up and reachable"]

/** By PostgreSQL's SQLSTATE, since its messages are in the server's language. */
const states: ReadonlyArray<readonly [RegExp, ...Meaning]> = [
  [/^(08|57P0|25P03)/, "DATABASE_UNAVAILABLE", "ended or refused the connection. Check that it is up"],
  [/^28/, "DATABASE_UNAVAILABLE", "refused the login. Check the user and the password in the URL"],
  [/^3D000/, "DATABASE_UNAVAILABLE", "does not exist. Create it"],
  [/^53300/, "DATABASE_UNAVAILABLE", "has no connection to spare. Raise its max_connections"],
  [/^53100/, "DATABASE_FULL", "has no room left. Free some space"],
  [/^(25006|42501)/, "DATABASE_READ_ONLY", "cannot be written. Name a primary server and a user who may write there"],
  [/^(40P01|55P03)/, "DATABASE_LOCKED", "is locked by another program. Let that one finish"],
  [/^XX00[12]/, "DATABASE_DAMAGED", "is damaged. Restore it from a backup"]
]

/** By what SQLite or the file system says. */
const sayings: ReadonlyArray<readonly [RegExp, ...Meaning]> = [
  [/disk is full|no space left|ENOSPC|EDQUOT/i, "DATABASE_FULL", "has no room left. Free some space"],
  [
    /read-?only|EACCES|EPERM|EROFS|permission denied|unable to open/i,
    "DATABASE_READ_ONLY",
    "cannot be written. Make it and its folder writable, or name another with --db"
  ],
  [/is locked|is busy/i, "DATABASE_LOCKED", "is locked by another program. Let that one finish"],
  [/malformed|not a database|corrupt/i, "DATABASE_DAMAGED", "is damaged, or is no database. Restore it from a backup"],
  [/disk I\/O/i, "DATABASE_UNAVAILABLE", "could not be read or written. Check the disk and its free space"]
]

/** An error, and then each cause of the one before. */
const causesOf = (error: unknown): ReadonlyArray<unknown> =>
  Predicate.hasProperty(error, "cause") && error.cause !== undefined ? [error, ...causesOf(error.cause)] : [error]

export const innermost = (error: unknown): string =>
  causesOf(error)
    .map((it) => String(Predicate.hasProperty(it, "message") ? it.message : it))
    .findLast((said) => said !== "") ?? ""

const meaningOf = (error: unknown): Meaning | undefined => {
  const causes = causesOf(error)
  const last = causes.at(-1)
  const [text, known] =
    Predicate.hasProperty(last, "severity") && Predicate.hasProperty(last, "code")
      ? [String(last.code), states]
      : [innermost(error), sayings]
  const [, code, advice] = known.find(([pattern]) => pattern.test(text)) ?? []
  if (code !== undefined && advice !== undefined) return [code, advice]
  return causes.some((it) => isSqlError(it) && it.reason._tag === "ConnectionError") ? away : undefined
}

export const toPersistenceError = (error: unknown, name = "The database"): PersistenceError => {
  const [code = "DATABASE_ERROR", advice] = meaningOf(error) ?? []
  const said = innermost(error)
  const message = advice ? `${name} ${advice}, then try again (${said}).` : `${name} gave an error: ${said}.`
  return new PersistenceError({ code, message })
}

/** Says what a failed statement means for the user. */
export const explained = <A, E, R>(effect: Effect.Effect<A, E | SqlError, R>) =>
  Effect.mapError(effect, (error) =>
    Predicate.isTagged(error, "SqlError") ? toPersistenceError(error) : (error as Exclude<E, SqlError>)
  )
