import type { OutlineNode } from "../../../dsl/Outline.ts"

// A workflow is lists within lists, so it is laid out in one pass, with no crossing edges and at any size.

export interface Rect {
  readonly x: number
  readonly y: number
  readonly width: number
  readonly height: number
}

export interface Box extends Rect {
  readonly node: OutlineNode
  /** It is drawn around other nodes. */
  readonly isGroup: boolean
}

export interface Edge {
  readonly from: readonly [x: number, y: number]
  readonly to: readonly [x: number, y: number]
  /** The edge is coloured once this node is reached or, with `isExit`, passed. */
  readonly nodeId: string | undefined
  readonly isExit?: boolean
  readonly label?: string | undefined
}

export interface Layout {
  readonly width: number
  readonly height: number
  /** In the workflow's order, so a group comes before what it holds. */
  readonly boxes: ReadonlyArray<Box>
  readonly edges: ReadonlyArray<Edge>
}

const card = { width: 216, height: 52 }
const [gap, sideGap, padding, heading, fan] = [28, 16, 16, 36, 30]
/** More lanes than this are wrapped into rows, and drawn without edges. */
const mostLanes = 4

type Drawing = { readonly boxes: Array<Box>; readonly edges: Array<Edge> }

/** Something measured. It is entered at the middle of its top, and left at the middle of its bottom. */
interface Block {
  readonly width: number
  readonly height: number
  readonly draw: (centre: number, top: number, into: Drawing) => void
}

interface Lane {
  readonly nodes: ReadonlyArray<OutlineNode>
  readonly label?: string
}

const sum = (numbers: ReadonlyArray<number>, between: number) =>
  numbers.reduce((total, n) => total + n, between * Math.max(0, numbers.length - 1))
const largest = (numbers: ReadonlyArray<number>) => numbers.reduce((a, b) => Math.max(a, b), 0)
const widthOf = ({ width }: Block) => width
const heightOf = ({ height }: Block) => height

/** One under another. With `nodes`, an edge joins each to the next. */
const column = (blocks: ReadonlyArray<Block>, between: number, nodes?: ReadonlyArray<OutlineNode>): Block => ({
  width: largest(blocks.map(widthOf)),
  height: sum(blocks.map(heightOf), between),
  draw: (x, y, into) =>
    blocks.forEach((block, index) => {
      if (nodes && index > 0) into.edges.push({ from: [x, y - between], to: [x, y], nodeId: nodes[index]?.id })
      block.draw(x, y, into)
      y += block.height + between
    })
})

const list = (nodes: ReadonlyArray<OutlineNode>) =>
  nodes.length === 0 ? { width: 64, height: 0, draw: () => {} } : column(nodes.map(measure), gap, nodes)

/** Side by side. With `lanes`, edges fan out to each and join again below. */
const row = (blocks: ReadonlyArray<Block>, lanes?: ReadonlyArray<Lane>): Block => {
  const above = lanes === undefined ? 0 : lanes[0]?.label ? fan + 14 : fan
  const inner = largest(blocks.map(heightOf))
  const [width, height] = [sum(blocks.map(widthOf), sideGap), above + inner + (lanes ? fan : 0)]
  const draw: Block["draw"] = (centre, top, into) => {
    let left = centre - width / 2
    blocks.forEach((block, index) => {
      const [x, y] = [left + block.width / 2, top + above]
      block.draw(x, y, into)
      left += block.width + sideGap
      const lane = lanes?.[index]
      if (lane === undefined) return
      const exit = { nodeId: lane.nodes.at(-1)?.id, isExit: true }
      into.edges.push({ from: [centre, top], to: [x, y], nodeId: lane.nodes[0]?.id, label: lane.label })
      if (block.height < inner) into.edges.push({ from: [x, y + block.height], to: [x, y + inner], ...exit })
      into.edges.push({ from: [x, y + inner], to: [centre, top + height], ...exit })
    })
  }
  return { width, height, draw }
}

const sideBySide = (lanes: ReadonlyArray<Lane>): Block => {
  const blocks = lanes.map(({ nodes }) => list(nodes))
  if (lanes.length <= mostLanes) return row(blocks, lanes)
  const rows = Array.from({ length: Math.ceil(lanes.length / 3) }, (_, i) => row(blocks.slice(3 * i, 3 * i + 3)))
  return column(rows, sideGap)
}

const lanesOf = ({ kind, children = [], otherwise = [] }: OutlineNode): ReadonlyArray<Lane> | undefined => {
  if (kind === "parallel") return children.map((child) => ({ nodes: [child] }))
  if (kind !== "branch") return undefined
  return [
    { nodes: children, label: "then" },
    { nodes: otherwise, label: "else" }
  ]
}

const measure = (node: OutlineNode): Block => {
  const { children = [], otherwise = [] } = node
  const isGroup = children.length + otherwise.length > 0
  // A sequence with no name says nothing that its edges do not.
  if (isGroup && node.kind === "sequence" && !node.named && node.label === undefined) return list(children)
  const lanes = lanesOf(node)
  const inside = !isGroup ? undefined : lanes ? sideBySide(lanes) : list(children)
  const below = lanes && lanes.length <= mostLanes ? 0 : padding
  const { width, height } = inside
    ? { width: inside.width + 2 * padding, height: heading + inside.height + below }
    : card
  return {
    width,
    height,
    draw: (centre, y, into) => {
      into.boxes.push({ node, isGroup, x: centre - width / 2, y, width, height })
      if (below === 0) into.edges.push({ from: [centre, y], to: [centre, y + heading], nodeId: node.id })
      inside?.draw(centre, y + heading, into)
    }
  }
}

export const layOut = (nodes: ReadonlyArray<OutlineNode>): Layout => {
  const { width, height, draw } = list(nodes)
  const drawing: Drawing = { boxes: [], edges: [] }
  draw(width / 2, 0, drawing)
  return { width, height, ...drawing }
}
