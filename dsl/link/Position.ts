import { type Children, listsOf, type Node } from "../Graph.ts"

/** Where a node stands in the tree. */
export interface Position {
  readonly node: Node
  readonly parent: Position | undefined
  readonly list: Children
  readonly index: number
}

export const positionsOf = (roots: Children): ReadonlyArray<Position> => {
  const all: Array<Position> = []
  const walk = (list: Children, parent?: Position) =>
    list.forEach((node, index) => {
      const position = { node, parent, list, index }
      all.push(position)
      for (const inner of listsOf(node)) walk(inner, position)
    })
  walk(roots)
  return all
}

/** From the top of the tree down to the node itself. */
export const lineOf = (position: Position): Array<Position> =>
  position.parent === undefined ? [position] : [...lineOf(position.parent), position]

export const repeats = ({ node }: Position): boolean => node.kind === "loop" || node.kind === "each"
