import * as Effect from "effect/Effect"
import { Backend } from "../journal/Backend.ts"
import type { Journal, JournalError } from "../journal/Journal.ts"
import { iterationOf } from "../journal/address.ts"
import type { NodeState } from "../journal/NodeState.ts"
import { takeOver } from "../journal/open.ts"
import { isOver } from "../journal/RunState.ts"

const isUnderWay = ({ status }: NodeState) => status === "running" || status === "waiting" || status === "retrying"

/** Ends what a run has under way, children included: all of it, or that at the addresses which `only` accepts. */
export const abandon = Effect.fnUntraced(function* (
  journal: Journal,
  reason: string,
  only: (address: string, node: NodeState) => boolean = () => true
): Effect.fn.Return<void, JournalError, Backend> {
  const { persistence } = yield* Backend
  const { state } = journal
  const open = [...state.nodes].filter(([address, node]) => isUnderWay(node) && only(address, node))

  // Children first: if this is cut off, the parent still knows of those that are left.
  const cancelChild = Effect.fnUntraced(function* (childId: string) {
    const row = yield* persistence.runs.head(childId)
    if (row === undefined || isOver(row.status)) return
    const child = yield* takeOver(row)
    child.listener = journal.listener
    yield* abandon(child, reason)
    yield* child.close({ type: "RunCancelled" })
  }, Effect.scoped)
  yield* Effect.forEach(
    open.flatMap(([address]) => state.children.get(address) ?? []),
    cancelChild,
    { concurrency: 64, discard: true }
  )

  for (const [address, { nodeId, position, attempt }] of open) {
    const place = { nodeId, position, iteration: iterationOf(position) }
    const isTimer = state.waits.get(address)?.type === "NodeWaitingTimer" && attempt === 0
    if (isTimer) journal.emit({ type: "TimerCancelled", ...place, timerId: address })
    journal.emit({ type: "NodeCancelled", ...place, attempt: attempt || undefined, reason })
  }
})
