import * as Singleton from "effect/cluster/Singleton"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Backend } from "../../runtime/journal/Backend.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { makeSummon, stampOf } from "./summon.ts"

// Storing something for a run and sending its summons are two commits. Whatever comes between them, the rows say
// that the run needs a driver, and these loops send what is missing. They also find timers as they come near, and
// runs that were copied in or left by a process that is no worker.

const lookMs = 500
const aheadMs = 2000
const mostDue = 2000

/** A run that is still not taken after this long gets a fresh summons, in case its first is stuck. */
const patienceMs = 10_000

/** A run that may need a driver. While its key stays the same, so does the reason. */
type Lead = readonly [key: string, row: Effect.Effect<RunRow | undefined, PersistenceError>]

const leadTo = (row: RunRow): Lead => [`${row.homeId} ${stampOf(row)}`, Effect.succeed(row)]

const keepSummoning = Effect.fnUntraced(function* (
  find: Effect.Effect<ReadonlyArray<Lead>, PersistenceError>,
  everyMs: number
) {
  const { timer } = yield* Backend
  const summon = yield* makeSummon
  const sentAtMs = new Map<string, number>()

  const follow = Effect.fnUntraced(function* ([key, row]: Lead) {
    const last = sentAtMs.get(key)
    if (last !== undefined && Math.abs(timer.now() - last) < patienceMs) return
    yield* summon(yield* row, last !== undefined)
    sentAtMs.set(key, timer.now())
  })

  const look = Effect.gen(function* () {
    const leads = new Map(yield* find)
    for (const key of sentAtMs.keys()) if (!leads.has(key)) sentAtMs.delete(key)
    yield* Effect.forEach(leads, follow, { concurrency: 4, discard: true })
  })

  return yield* look.pipe(
    Effect.catch(({ message }) => Effect.logWarning(message)),
    Effect.catchDefect((defect) => Effect.logError("A look for runs that need a worker failed.", defect)),
    Effect.delay(everyMs),
    Effect.forever,
    Effect.withTracerEnabled(false)
  )
})

const everywhere = Effect.gen(function* () {
  const { persistence, timer } = yield* Backend
  const { runs, inbox } = persistence
  const find = Effect.gen(function* () {
    let rows = yield* runs.due(timer.now() + aheadMs, mostDue)
    for (const { owner } of yield* runs.owners) {
      if (!(yield* persistence.isLive(owner))) rows = rows.concat(yield* runs.ownedBy(owner))
    }
    const mail = (yield* inbox.homesWithMail).map((homeId): Lead => [homeId, runs.head(homeId)])
    return [...mail, ...rows.map(leadTo)]
  })
  return yield* keepSummoning(find, lookMs)
})

/** Only a worker itself knows which of the runs that name it it lost hold of while the database was away. */
const here = Backend.use(({ persistence: { runs, owner } }) =>
  keepSummoning(
    Effect.map(runs.ownedBy(owner), (rows) => rows.map(leadTo)),
    patienceMs
  )
)

export const reconcile = Layer.merge(
  Singleton.make("effectoon/reconcile", everywhere),
  Layer.effectDiscard(Effect.forkScoped(here))
)
