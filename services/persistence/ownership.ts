import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import { SqlClient } from "effect/sql/SqlClient"
import { isDead, isWorker } from "./Owner.ts"
import type { RunRow } from "./RunRow.ts"

/** How long an owner on another host may be silent before its runs are taken over. */
export const LeaseMs = Context.Reference("effectoon/LeaseMs", { defaultValue: () => 30_000 })

/** Who may write to which run. A process has one lease, however many runs it owns. */
export const ownership = Effect.fnUntraced(function* (owner: string) {
  const sql = yield* SqlClient
  const leaseMs = yield* LeaseMs
  /** A row may name us for a run that we lost hold of, when the database was away as we let go. */
  const held = new Map<string, number>()
  let leased = false

  const renew = Effect.flatMap(
    Clock.currentTimeMillis,
    (now) => sql`INSERT INTO effectoon_owners VALUES (${owner}, ${now + leaseMs})
                 ON CONFLICT (owner) DO UPDATE SET lease_until = excluded.lease_until`
  )
  const unlessLeased = <E>(effect: Effect.Effect<void, E>) => Effect.suspend(() => (leased ? Effect.void : effect))
  // Of the runs that start together, one takes the lease and the others wait for it.
  const taking = yield* Semaphore.make(1)
  const lease = unlessLeased(taking.withPermit(unlessLeased(Effect.map(renew, () => void (leased = true)))))
  // A worker shows that it is there before it has any run.
  if (isWorker(owner)) yield* lease
  // A renewal that fails costs at most the lease, and the epoch keeps that safe.
  yield* Effect.suspend(() => (leased ? Effect.ignore(renew) : Effect.void)).pipe(
    Effect.delay(leaseMs / 3),
    Effect.forever,
    Effect.withTracerEnabled(false),
    Effect.forkScoped
  )
  yield* Effect.addFinalizer(() =>
    leased ? Effect.ignore(sql`DELETE FROM effectoon_owners WHERE owner = ${owner}`) : Effect.void
  )

  const isLive = Effect.fnUntraced(function* (other: string) {
    if (isDead(other)) return false
    const now = yield* Clock.currentTimeMillis
    return (yield* sql`SELECT 1 FROM effectoon_owners WHERE owner = ${other} AND lease_until > ${now}`).length > 0
  })

  const workers = Effect.gen(function* () {
    const now = yield* Clock.currentTimeMillis
    const rows = yield* sql<{ owner: string }>`SELECT owner FROM effectoon_owners WHERE lease_until > ${now}`
    return rows.map((row) => row.owner).filter((other) => isWorker(other) && !isDead(other))
  })

  const isOwned = (row: RunRow) =>
    row.owner === null || row.owner === owner
      ? Effect.succeed(row.owner !== null && held.has(row.chainId))
      : isLive(row.owner)

  /** Counts a run, and those that continue it, as ours until the scope closes. */
  const hold = (chainId: string) =>
    Effect.acquireRelease(
      Effect.sync(() => held.set(chainId, (held.get(chainId) ?? 0) + 1)),
      () =>
        Effect.sync(() => {
          const left = (held.get(chainId) ?? 1) - 1
          return left === 0 ? held.delete(chainId) : held.set(chainId, left)
        })
    ).pipe(Effect.andThen(lease))

  /** The new epoch, or `undefined` if another owner has the run or got there first. */
  const claim = Effect.fnUntraced(function* (row: RunRow, force: boolean) {
    if (!force && (yield* isOwned(row))) return undefined
    yield* hold(row.chainId)
    const [claimed] = yield* sql<{ epoch: number }>`
      UPDATE effectoon_runs SET epoch = epoch + 1, owner = ${owner}, claimed_at = ${yield* Clock.currentTimeMillis},
        wake_at = NULL, crashes = crashes + CASE WHEN owner IS NULL THEN 0 ELSE 1 END
      WHERE run_id = ${row.runId} AND epoch = ${row.epoch} RETURNING epoch`
    return claimed?.epoch
  })

  return { hold, claim, isOwned, isLive, workers }
})
