import type { OutlineNode } from "../../../dsl/Outline.ts"
import type { NodeSummary, RunDetail } from "../../../runtime/protocol.ts"
import type { AnyStatus } from "../ui/Status.tsx"

/** How far one node of the workflow has got, over all its passes and items. */
export interface Progress {
  readonly node: OutlineNode
  readonly status: AnyStatus
  /** Each time that it ran, oldest first. */
  readonly runs: ReadonlyArray<NodeSummary>
}

/** What most needs a look comes first. */
const urgency: ReadonlyArray<AnyStatus> = [
  "running",
  "waiting",
  "retrying",
  "failed",
  "cancelled",
  "finished",
  "skipped"
]

const mostUrgent = (all: ReadonlyArray<AnyStatus>) => {
  const found = new Set(all)
  return urgency.find((status) => found.has(status)) ?? (found.has("entered") ? "entered" : "pending")
}

/** By node id. The journal says little of a node that holds others, so its status is drawn from theirs. */
export const progressOf = (nodes: ReadonlyArray<OutlineNode>, run: Pick<RunDetail, "nodes" | "status">) => {
  const byId = Map.groupBy(run.nodes, ({ nodeId }) => nodeId)
  const progress = new Map<string, Progress>()
  const visit = (node: OutlineNode): AnyStatus => {
    const runs = byId.get(node.id) ?? []
    const inner = [...(node.children ?? []), ...(node.otherwise ?? [])].map(visit)
    const found = mostUrgent([...runs.map(({ status }) => status), ...inner])
    const status = node.kind === "continue-as-new" && run.status === "continued" ? "continued" : found
    progress.set(node.id, { node, status, runs })
    return status
  }
  nodes.forEach(visit)
  return progress as ReadonlyMap<string, Progress>
}

/** The pass or item to show when none was chosen: the newest of those that give the node its status. */
export const tellingRun = ({ runs, status }: Progress): NodeSummary | undefined =>
  runs.findLast((run) => run.status === status) ?? runs.at(-1)

export const isUnderWay = (status: AnyStatus): boolean => /^(running|waiting|retrying)/.test(status)
