import * as Effect from "effect/Effect"
import { Backend } from "../../runtime/journal/Backend.ts"
import { isOver } from "../../runtime/journal/RunState.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { RunEntity, Summons } from "./RunEntity.ts"

/** A later timer stays a row until it is near: every poll of the cluster's messages reads all the delayed ones. */
const horizonMs = 60_000

/** A timer is delivered this early, and the worker stays for it, so that it fires on time and not at the next poll. */
const earlyMs = 500

/** The time of creation tells a run from a pruned one that had its id. */
export const stampOf = ({ createdAtMs, generation, epoch }: RunRow): string => `${createdAtMs}/${generation}/${epoch}`

export const isForWorkers = (row: RunRow): boolean => row.file !== null && !isOver(row.status)

/** Gives a way to send a topmost run the summons that its row calls for, if any. Sending one twice stores one. */
export const makeSummon = Effect.gen(function* () {
  const { persistence, timer } = yield* Backend
  const clientFor = yield* RunEntity.client

  const neededAtMs = Effect.fnUntraced(function* (row: RunRow) {
    // An owner reads its own mail, and looks once more after it has let go.
    if (row.owner !== null) return (yield* persistence.isOwned(row)) ? undefined : 0
    const inMs = (row.wakeAtMs ?? Infinity) - timer.now()
    if (inMs <= 0 || (yield* persistence.inbox.hasNew(row.homeId))) return 0
    return row.wakeAtMs !== null && inMs <= horizonMs ? Math.floor(row.wakeAtMs - earlyMs) : undefined
  })

  /** `again` makes it a new message even if there is one like it. */
  return Effect.fnUntraced(function* (row: RunRow | undefined, again = false) {
    const atMs = row !== undefined && isForWorkers(row) ? yield* neededAtMs(row) : undefined
    if (row === undefined || atMs === undefined) return
    const summons = new Summons({ stamp: stampOf(row), atMs: again ? Math.max(atMs, timer.now()) : atMs })
    yield* clientFor(row.homeId).CarryOn(summons, { discard: true })
  })
})
