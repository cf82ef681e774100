import type { Children, Graph, Node } from "./Graph.ts"
import type { Json, JsonObject } from "./Json.ts"

/** A node as data, for drawing. */
export interface OutlineNode {
  readonly id: string
  readonly named: boolean
  readonly kind: string
  /** What a step does, or which workflow a child runs. */
  readonly does?: string
  readonly label?: string
  readonly meta?: Json
  readonly reads?: ReadonlyArray<string>
  readonly children?: ReadonlyArray<OutlineNode>
  readonly otherwise?: ReadonlyArray<OutlineNode>
}

export interface Outline {
  readonly name: string
  readonly description?: string
  /** The JSON Schema of its input. */
  readonly input: JsonObject
  readonly nodes: ReadonlyArray<OutlineNode>
}

const doesOf = (node: Node) => {
  if ("graph" in node) return node.graph.name
  if (node.kind !== "step") return undefined
  const { action } = node
  if (action.kind === "prompt") return `prompt ${action.agents.map(({ name }) => name).join(", ")}`
  return action.kind === "tool" ? `tool ${action.tool}` : action.kind
}

const outlineNodes = (nodes: Children): ReadonlyArray<OutlineNode> =>
  nodes.map((node) => ({
    id: node.id,
    named: node.named,
    kind: node.kind,
    does: doesOf(node),
    label: node.label,
    meta: node.meta,
    reads: node.reads.length === 0 ? undefined : [...new Set(node.reads.map(({ id }) => id))],
    children: "children" in node ? outlineNodes(node.children) : undefined,
    otherwise: "otherwise" in node ? outlineNodes(node.otherwise) : undefined
  }))

export const outlineOf = (graph: Graph): Outline => ({
  name: graph.name,
  description: graph.description,
  input: graph.input?.jsonSchema() ?? {},
  nodes: outlineNodes(graph.children)
})
