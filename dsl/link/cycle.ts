import { isAsync, listsOf, type Node } from "../Graph.ts"
import type { Position } from "./Position.ts"

/** A moment in a run: the start or the end of a node. */
interface Moment {
  readonly node: Node
  readonly after: Array<Moment>
  readonly before: Array<Moment>
  pending: number
}

/** Nodes that wait for each other in a ring, given each `[waiter, awaited]` pair. Empty when there is none. */
export const findCycle = (
  positions: ReadonlyArray<Position>,
  waits: ReadonlyArray<readonly [Node, Node]>
): ReadonlyArray<Node> => {
  const moment = (node: Node): Moment => ({ node, after: [], before: [], pending: 0 })
  const starts = new Map(positions.map(({ node }) => [node, moment(node)]))
  const ends = new Map(positions.map(({ node }) => [node, moment(node)]))
  const order = (first: Moment | undefined, then: Moment | undefined) => {
    if (first === undefined || then === undefined) return
    first.before.push(then)
    then.pending = then.after.push(first)
  }

  for (const { node, parent, list, index } of positions) {
    order(starts.get(node), ends.get(node))
    for (const child of listsOf(node).flat()) {
      order(starts.get(node), starts.get(child))
      order(ends.get(child), ends.get(node))
    }
    const previous = parent?.node.kind === "parallel" ? undefined : list[index - 1]
    if (previous !== undefined) order((isAsync(previous) ? starts : ends).get(previous), starts.get(node))
  }
  for (const [waiter, awaited] of waits) order(ends.get(awaited), starts.get(waiter))

  const moments = [...starts.values(), ...ends.values()]
  const reached = moments.filter(({ pending }) => pending === 0)
  for (const { before } of reached) for (const next of before) if (--next.pending === 0) reached.push(next)

  // Every moment never reached waits for another such, so walking backwards must come round.
  const trail = new Set<Moment>()
  let at = moments.find(({ pending }) => pending > 0)
  for (; at !== undefined && !trail.has(at); at = at.after.find(({ pending }) => pending > 0)) trail.add(at)
  const ring = at === undefined ? [] : [...trail].slice([...trail].indexOf(at))
  return [...new Set(ring.map(({ node }) => node))]
}
