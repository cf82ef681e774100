import type { RunEvent } from "./Event.ts"

/**
 * A node's id, and the pass or item of each enclosing loop and `each`, as in `review@1.0`. Results, approvals, timers
 * and idempotency keys go by this, never by the order in which things happened.
 */
export const addressOf = (nodeId: string, position: string | undefined): string =>
  position ? `${nodeId}@${position}` : nodeId

export const numbersOf = (position: string | undefined): ReadonlyArray<number> =>
  position ? position.split(".").map(Number) : []

export const iterationOf = (position: string | undefined): number => numbersOf(position).at(-1) ?? 0

/** A loop's decision to make a pass, or to end, is kept apart from its others, so that a retry can undo it alone. */
export const passKey = (address: string, pass: number | "end"): string => `${address} ${pass}`

/** The key of the node state that an event belongs to. */
export const keyOf = (event: Extract<RunEvent, { readonly nodeId: string }>): string => {
  const address = addressOf(event.nodeId, event.position)
  if (event.type === "LoopPassStarted") return passKey(address, event.pass)
  return event.type === "LoopEnded" ? passKey(address, "end") : address
}
