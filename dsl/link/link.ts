import { type Diagnostic, type Locate, suggest } from "../Diagnostic.ts"
import { type Definition, type Graph, isAsync, type Link, type Links, type Node, type Read } from "../Graph.ts"
import { findCycle } from "./cycle.ts"
import { lineOf, type Position, positionsOf, repeats } from "./Position.ts"
import { voicesOf } from "./voices.ts"

const validId = /^[^\s@/{}\p{C}]{1,200}$/u

/**
 * Checks that every node can see what it reads, and works out which must wait for a neighbour that runs beside it.
 * The graph is only fit to run when there are no problems.
 */
export const link = (definition: Definition): { graph: Graph; problems: ReadonlyArray<Diagnostic> } => {
  const problems: Array<Diagnostic> = []
  const report = (code: Diagnostic["code"], message: string, at: Locate | undefined) =>
    void problems.push({ code, message, place: at?.() })

  const positions = positionsOf(definition.children)
  const byId = new Map<string, Position>()
  for (const position of positions) {
    const { id, named, at } = position.node
    const first = byId.get(id)
    if (first === undefined) byId.set(id, position)
    if (!named) continue
    if (!validId.test(id))
      report("BAD_VALUE", `The id "${id}" must be 1 to 200 characters, with no space, brace, @ or /.`, at)
    if (first !== undefined) {
      const [here, there] = [at?.().line, first.node.at?.().line]
      const where =
        there === undefined ? "" : here === there ? ' (in a component, put "{id}" in it)' : ` on line ${there}`
      report("DUPLICATE_ID", `The id "${id}" is already used${where}. Give each node its own.`, at)
    }
  }

  const links = new Map<Node, Links>()
  const linksOf = (node: Node) => {
    const found = links.get(node) ?? { awaits: [], settles: [] }
    links.set(node, found)
    return found
  }
  const waits: Array<readonly [Node, Node]> = []
  const addOnce = (list: Array<Link>, added: Link) => list.some(({ key }) => key === added.key) || list.push(added)

  /** The value is settled by the step, or by the outermost loop around it, or by whatever leaves it out. */
  const connect = (reader: Node, id: string, shared: ReadonlyArray<Position>, down: ReadonlyArray<Position>) => {
    const added = { id, key: `${shared.length}>${id}`, depth: shared.filter(repeats).length }
    const settlers = down.slice(0, down.findIndex(repeats) + 1 || undefined)
    addOnce(linksOf(reader).awaits, added)
    for (const { node } of settlers) addOnce(linksOf(node).settles, added)
    waits.push([reader, settlers.at(-1)?.node ?? reader])
  }

  const resolve = (reader: Position, { id, need, late, at }: Read) => {
    const target = byId.get(id)
    const who = reader.node.named ? `"${reader.node.id}"` : `This ${reader.node.kind}`
    if (target === undefined || !target.node.named) {
      const ids = positions.filter(({ node }) => node.named).map(({ node }) => node.id)
      return report("UNKNOWN_STEP", `${who} names "${id}", but there is no such step.${suggest(id, ids)}`, at)
    }
    const [from, to] = [lineOf(reader), lineOf(target)]
    let fork = 0
    while (fork < from.length - 1 && fork < to.length - 1 && from[fork] === to[fork]) fork++
    const [mine = reader, theirs = target] = [from[fork], to[fork]]
    const [shared, down] = [from.slice(0, fork), to.slice(fork)]
    const hasPreviousPass = !need && shared.findLast(repeats)?.node.kind === "loop"

    const fan = down.slice(0, -1).find(({ node }) => node.kind === "each")
    if (fan !== undefined) {
      return report("NOT_IN_SCOPE", `"${id}" runs once for each item. Use "${fan.node.id}", the array of results.`, at)
    }
    if (mine.list !== theirs.list) return
    const earlier = theirs.index < mine.index
    if (mine !== theirs && mine.parent?.node.kind === "parallel") {
      if (earlier || !hasPreviousPass) connect(reader.node, id, shared, down)
    } else if (earlier) {
      if (isAsync(theirs.node)) connect(reader.node, id, shared, down)
    } else if (!hasPreviousPass && !(late && mine === reader && theirs === reader && target !== reader)) {
      const code = need ? "CYCLE" : "NOT_IN_SCOPE"
      report(code, `${who} runs before "${id}" has a value. Move "${id}" above it.`, at)
    }
  }
  for (const position of positions) for (const read of position.node.reads) resolve(position, read)

  const ring = waits.length === 0 ? [] : findCycle(positions, waits).filter((node) => node.named)
  if (ring.length > 0) {
    const names = [...ring, ...ring.slice(0, 1)].map(({ id }) => id).join(" → ")
    report("CYCLE", `These wait for each other: ${names}. Remove one of the needs.`, ring[0]?.at)
  }

  const nodes = new Map([...byId].map(([id, { node }]) => [id, node]))
  const voices = voicesOf(definition.children, ({ at }, message) => report("MISSING_KEY", message, at))
  return { graph: { ...definition, nodes, links, voices }, problems }
}
