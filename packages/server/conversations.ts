import * as Effect from "effect/Effect"
import { family, type Graph } from "../../dsl/Graph.ts"
import type { OutlineNode } from "../../dsl/Outline.ts"
import { Backend } from "../../runtime/journal/Backend.ts"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { Runs } from "../../runtime/Runs.ts"
import { isWorker } from "../../services/persistence/Owner.ts"
import { type ConversationAddress, Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"

const conversing = (nodes: ReadonlyArray<OutlineNode> = []): Array<string> =>
  nodes.flatMap(({ id, kind, does, children, otherwise }) =>
    kind === "step" && does === "converse" ? id : [...conversing(children), ...conversing(otherwise)]
  )

/** A run's `converse` steps that are under way, in whichever process. */
export const conversationsOf = Effect.fnUntraced(function* (runId: string) {
  const runs = yield* Runs
  const stepIds = conversing((yield* runs.outline(runId)).nodes)
  return (yield* runs.detail(runId)).nodes
    .filter(({ nodeId, status }) => status === "running" && stepIds.includes(nodeId))
    .map(({ nodeId, position }): ConversationAddress => ({ runId, nodeId, iteration: position }))
})

const converses = ({ nodes }: Graph) => nodes.values().some((it) => it.kind === "step" && it.action.kind === "converse")

/** Those of this process, and those that workers hold for the folder's workflows. */
export const allConversations = Effect.gen(function* () {
  const own = yield* (yield* Switchboard).conversations
  const { runs } = (yield* Backend).persistence
  const rows = (yield* runs.list({ status: "running", limit: 1000 })).filter(({ owner }) => isWorker(owner))
  if (rows.length === 0) return own
  const graphs = (yield* (yield* Catalog).graphs).flatMap((graph) => [...family(graph)])
  const names = new Set(graphs.filter(converses).map(({ name }) => name))
  const held = rows.filter(({ workflow }) => names.has(workflow))
  return [...own, ...(yield* Effect.forEach(held, ({ runId }) => conversationsOf(runId))).flat()]
})
