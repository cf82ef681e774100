import * as Effect from "effect/Effect"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { Backend } from "../journal/Backend.ts"
import { claimJournal } from "../journal/open.ts"

const backoffMs = (times: number) => Math.min(1000 * 2 ** times, 3_600_000)

/** The first crash is forgiven at once. After that the wait doubles, in case the run is what kills its owner. */
export const adoptAtMs = ({ crashes, claimedAtMs }: RunRow): number =>
  crashes === 0 ? 0 : claimedAtMs + backoffMs(crashes)

/** Says in a run's journal why it is not being resumed. Gives the time of the next try, unless another has the run. */
export const postpone = Effect.fnUntraced(function* (row: RunRow, reason: string, force = false) {
  const { persistence, timer } = yield* Backend
  const journal = yield* claimJournal(row, undefined, force)
  if (journal === undefined) return undefined
  // Unread mail would bring the run up again at once. The next try reads it.
  const keys = (yield* persistence.inbox.peek(row.homeId)).map(({ key }) => key)
  yield* persistence.inbox.markSeen(row.homeId, keys, { runId: row.runId, epoch: journal.epoch })
  const retryAtMs = timer.now() + backoffMs(journal.state.postponed)
  yield* journal.close({ type: "RunAutoResumeSkipped", reason, retryAtMs }, retryAtMs)
  return retryAtMs
}, Effect.scoped)
