import * as Effect from "effect/Effect"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { abandon } from "../driving/abandon.ts"
import { type Message, topics } from "../driving/Mailbox.ts"
import { Backend, type Listener } from "../journal/Backend.ts"
import { claimJournal } from "../journal/open.ts"
import { refuse } from "../RunError.ts"
import { findHead, refuseChild, topOf } from "./find.ts"
import { status } from "./report.ts"

const hasEnded = ({ status }: RunRow) => status === "finished" || status === "cancelled"

/** Cancels a run that nobody drives, which needs no workflow. False if somebody does. */
export const cancelHere = Effect.fnUntraced(function* (row: RunRow, listener?: Listener) {
  const { inbox } = (yield* Backend).persistence
  const journal = yield* claimJournal(row)
  if (journal === undefined) return false
  journal.listener = listener
  yield* abandon(journal, "cancelled")
  const letters = yield* inbox.peek(row.homeId)
  for (const { key } of letters) if (key.startsWith(topics.cancel)) journal.consume(key)
  yield* journal.close({ type: "RunCancelled" })
  return true
}, Effect.scoped)

const pollMs = 50

/** Ends a run, its timers and its children. An owner is given `patienceMs` to do so itself; the request stands anyway. */
export const cancel = Effect.fnUntraced(function* (id: string, patienceMs = 10_000) {
  const { persistence, timer } = yield* Backend
  let row = yield* findHead(id)
  yield* refuseChild(row, "Cancel that run, which cancels its children.")
  if (row.status === "finished") return yield* refuse("RUN_ENDED", `Run ${row.runId} has already finished.`)

  for (let waited = 0; !hasEnded(row) && !(yield* cancelHere(row)) && waited <= patienceMs; waited += pollMs) {
    const message: Message = { type: "cancel", sentAtMs: timer.now() }
    const key = `${topics.cancel} ${row.runId} ${row.epoch}`
    if (waited === 0) yield* persistence.inbox.post(row.homeId, { key, message: JSON.stringify(message) })
    yield* Effect.sleep(pollMs)
    row = yield* topOf(row)
  }
  return yield* status(row.runId)
})
