import * as Effect from "effect/Effect"
import type { Link, Node } from "../../dsl/Graph.ts"
import type { Frame } from "./Frame.ts"
import type { Handover } from "./Run.ts"

const handoverOf = ({ run, position }: Frame, { key, depth }: Link): Handover => {
  const at = `${key}@${position.split(".", depth).join(".")}`
  const handover = run.handovers.get(at) ?? { waiters: new Set() }
  run.handovers.set(at, handover)
  return handover
}

/** Waits for the values that a node reads from branches beside its own. */
export const awaitLinks = Effect.fnUntraced(function* (links: ReadonlyArray<Link>, frame: Frame) {
  for (const link of links) {
    const handover = handoverOf(frame, link)
    if (handover.settled === undefined) {
      yield* frame.lanes.block((wake) => (handover.waiters.add(wake), () => handover.waiters.delete(wake)))
    }
    frame.values.set(link.id, handover.settled?.value)
  }
})

/** Tells those branches that a node has run, or never will. */
export const settleLinks = (node: Node, frame: Frame): void => {
  for (const link of frame.run.graph.links.get(node)?.settles ?? []) {
    const handover = handoverOf(frame, link)
    handover.settled ??= { value: frame.values.raw(link.id) }
    for (const wake of Array.from(handover.waiters)) wake()
  }
}
