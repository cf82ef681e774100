import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import { SqlClient } from "effect/sql/SqlClient"
import { explained } from "./failures.ts"

export interface Letter {
  readonly key: string
  readonly message: string
}

const pollMs = 100

/**
 * Messages to runs from outside. One is `new` until an owner has read it, `seen` while it waits for its node, and
 * `consumed` from the commit that answers it. Its key stays, so that a second sending changes nothing.
 *
 * None is lost as a run parks: the sender stores and then looks for an owner, and the owner lets go and then looks
 * for new messages, so at least one of them sees the other.
 */
export const inbox = Effect.gen(function* () {
  const sql = yield* SqlClient
  const watchers = new Map<string, Set<() => void>>()
  const watching = Latch.makeUnsafe(false)
  const notify = (homeId: string) => watchers.get(homeId)?.forEach((onMail) => onMail())

  const homesWithMail = sql<{ home_id: string }>`SELECT DISTINCT home_id FROM effectoon_inbox WHERE state = 'new'`.pipe(
    Effect.map((rows) => rows.map((row) => row.home_id)),
    explained
  )

  // One poll serves every run of the process. If it fails, so do the runs' own writes, which say why.
  yield* watching.await.pipe(
    Effect.andThen(Effect.sleep(pollMs)),
    Effect.andThen(homesWithMail),
    Effect.map((homes) => homes.forEach(notify)),
    Effect.ignore,
    Effect.forever,
    Effect.withTracerEnabled(false),
    Effect.forkScoped
  )

  return {
    homesWithMail,

    /** False if a message with this key was sent before. */
    post: (homeId: string, { key, message }: Letter) =>
      sql`INSERT INTO effectoon_inbox (home_id, key, message, state) VALUES (${homeId}, ${key}, ${message}, 'new')
          ON CONFLICT DO NOTHING RETURNING key`.pipe(
        Effect.map((rows) => (notify(homeId), rows.length > 0)),
        explained
      ),

    has: (homeId: string, key: string) =>
      sql`SELECT 1 FROM effectoon_inbox WHERE home_id = ${homeId} AND key = ${key}`.pipe(
        Effect.map((rows) => rows.length > 0),
        explained
      ),

    hasNew: (homeId: string) =>
      sql`SELECT 1 FROM effectoon_inbox WHERE home_id = ${homeId} AND state = 'new' LIMIT 1`.pipe(
        Effect.map((rows) => rows.length > 0),
        explained
      ),

    /** Every message not yet consumed, oldest first. */
    peek: (homeId: string) =>
      explained(sql<Letter & { state: string }>`
        SELECT key, message, state FROM effectoon_inbox WHERE home_id = ${homeId} AND state <> 'consumed' ORDER BY id`),

    /** A stale owner marks nothing, or its successor would never be told. */
    markSeen: (homeId: string, keys: ReadonlyArray<string>, by: { readonly runId: string; readonly epoch: number }) =>
      Effect.forEach(
        Map.groupBy(keys, (_, i) => Math.floor(i / 500)).values(),
        (some) => sql`
          UPDATE effectoon_inbox SET state = 'seen' WHERE home_id = ${homeId} AND state = 'new' AND ${sql.in("key", some)}
          AND EXISTS (SELECT 1 FROM effectoon_runs WHERE run_id = ${by.runId} AND epoch = ${by.epoch})`,
        { discard: true }
      ).pipe(explained),

    watch: (homeId: string, onMail: () => void) =>
      Effect.acquireRelease(
        Effect.sync(() => {
          watchers.set(homeId, (watchers.get(homeId) ?? new Set()).add(onMail))
          watching.openUnsafe()
        }),
        () =>
          Effect.sync(() => {
            const others = watchers.get(homeId)
            if (others?.delete(onMail) && others.size === 0) watchers.delete(homeId)
            if (watchers.size === 0) watching.closeUnsafe()
          })
      )
  }
})
