import type { Outline, OutlineNode } from "../../../dsl/Outline.ts"
import { oneLine } from "../terminal.ts"

const titleOf = ({ id, named, kind, does, label }: OutlineNode) => {
  const what = kind === "step" ? does : [kind, does].filter(Boolean).join(" ")
  return oneLine(`${named ? `${id} (${what})` : what}${label ? `: ${label}` : ""}`)
}

export const asTree = ({ name, nodes }: Outline): string => {
  const arm = (kind: string, children: OutlineNode["children"]): Array<OutlineNode> =>
    children?.length ? [{ id: kind, named: false, kind, children }] : []
  const lines = (list: ReadonlyArray<OutlineNode>, margin: string): ReadonlyArray<string> =>
    list.flatMap((node, i) => {
      const isLast = i === list.length - 1
      const inner = node.otherwise
        ? [...arm("then", node.children), ...arm("else", node.otherwise)]
        : (node.children ?? [])
      const reads = node.reads ? ` ← ${node.reads.join(", ")}` : ""
      return [
        `${margin}${isLast ? "└─" : "├─"} ${titleOf(node)}${reads}`,
        ...lines(inner, margin + (isLast ? "   " : "│  "))
      ]
    })
  return [name, ...lines(nodes, "")].join("\n")
}

/** A flowchart of the order in which nodes run. */
export const asMermaid = ({ nodes }: Outline): string => {
  const lines = ["flowchart TD"]
  /** The ends that lead to whatever comes next, each with the text for its arrow. */
  type Ends = ReadonlyArray<{ readonly from: string; readonly text?: string }>
  const connect = (ends: Ends, to: string) => {
    for (const { from, text } of ends) lines.push(`  ${from} -->${text ? `|${text}|` : ""} ${to}`)
  }

  const addList = (list: ReadonlyArray<OutlineNode> = [], ends: Ends): Ends => list.reduce(add, ends)

  const add = (ends: Ends, node: OutlineNode): Ends => {
    const { kind, children, otherwise } = node
    if (kind === "sequence" && !node.named) return addList(children, ends)
    const from = `n${lines.length}`
    const text = `"${titleOf(node).replaceAll(/[^\p{L}\p{N} .,:()_-]/gu, (char) => `#${char.codePointAt(0)};`)}"`
    const shape =
      kind === "branch" || kind === "loop"
        ? `{${text}}`
        : children
          ? `([${text}])`
          : kind === "step"
            ? `[${text}]`
            : `[/${text}/]`
    lines.push(`  ${from}${shape}`)
    connect(ends, from)
    if (kind === "branch")
      return [...addList(children, [{ from, text: "then" }]), ...addList(otherwise, [{ from, text: "else" }])]
    if (kind === "parallel" && children?.length) return children.flatMap((child) => add([{ from }], child))
    if (kind !== "loop") return addList(children, [{ from }])
    connect(addList(children, [{ from, text: "again" }]), from)
    return [{ from, text: "done" }]
  }

  addList(nodes, [])
  return lines.join("\n")
}
