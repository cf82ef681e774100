import { descendants, type Graph, listsOf } from "../Graph.ts"
import { lineOf, positionsOf, repeats } from "./Position.ts"

/**
 * The ids of a node and of all that its result bears on: nodes that read or need it, or a node around it, and
 * everything inside a branch, loop or `each` that decided by it.
 */
export const dependentsOf = (graph: Graph, id: string): ReadonlySet<string> => {
  const positions = positionsOf(graph.children)
  const byId = new Map(positions.map((position) => [position.node.id, position]))
  const readers = Map.groupBy(
    positions.flatMap(({ node }) => node.reads.map((read) => ({ read, node }))),
    ({ read }) => read.id
  )
  const later = positions.slice(positions.findIndex(({ node }) => node.id === id))
  const stale = new Set([id, ...later.filter(({ node }) => node.readsAny).map(({ node }) => node.id)])

  for (const staleId of stale) {
    const position = byId.get(staleId)
    if (position === undefined) continue
    for (const inner of descendants(listsOf(position.node).flat())) stale.add(inner.id)
    for (const around of lineOf(position)) for (const { node } of readers.get(around.node.id) ?? []) stale.add(node.id)
  }
  return stale
}

/** For each node, the id of the `each` behind every number of its path, or `undefined` where that is a loop's pass. */
export const fansOf = (graph: Graph): ReadonlyMap<string, ReadonlyArray<string | undefined>> =>
  new Map(
    positionsOf(graph.children).map((position) => [
      position.node.id,
      lineOf(position)
        .slice(0, -1)
        .filter(repeats)
        .map(({ node }) => (node.kind === "each" ? node.id : undefined))
    ])
  )
