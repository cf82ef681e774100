import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { DatabaseSync } from "node:sqlite"
import { setTimeout } from "node:timers/promises"
import { onDisk } from "./disk.ts"

const sqliteBusy = 5

const tryLock = (database: DatabaseSync) => {
  try {
    database.exec("PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE")
    return true
  } catch (cause) {
    if (Predicate.hasProperty(cause, "errcode") && cause.errcode === sqliteBusy) return false
    throw cause
  }
}

/**
 * Keeps out other fibers and processes until the scope closes. Node has no `flock`, but SQLite takes the same kind of
 * lock, which the kernel releases when its holder dies. So no lock is ever stale, and none is ever stolen.
 */
export const holdLock = Effect.fnUntraced(function* (file: string) {
  const database = yield* Effect.acquireRelease(
    onDisk(`open the lock ${file}`, async () => new DatabaseSync(file)),
    (database) => Effect.sync(() => database.close())
  )
  while (!(yield* onDisk(`take the lock ${file}`, async () => tryLock(database)))) {
    yield* Effect.promise(() => setTimeout(25))
  }
})
