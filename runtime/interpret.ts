import * as Effect from "effect/Effect"
import { type Children, isAsync, type Node } from "../dsl/Graph.ts"
import { type Frame, type Outcome, type Step, Visit } from "./driving/Frame.ts"
import { awaitLinks, settleLinks } from "./driving/handovers.ts"
import type { Services } from "./driving/Run.ts"
import type { Stop } from "./driving/Stop.ts"
import { Values, withheld } from "./driving/Values.ts"
import { nodes } from "./nodes.ts"

/** Decides once whether a node that has not begun is left out. */
const enter = Effect.fnUntraced(function* (visit: Visit) {
  const { node, frame } = visit
  if (node.reads.some(({ id, need }) => need && frame.values.raw(id) === withheld)) {
    visit.emit({ type: "NodeSkipped", reason: "denied" })
  } else if (node.skipIf !== undefined) {
    if (yield* visit.evaluate(node.skipIf)) visit.emit({ type: "NodeSkipped", reason: "skipIf" })
    else if ("children" in node) visit.emit({ type: "NodeEntered" })
  }
})

/** What the journal already says that a node gave, or else what it gives now. Resuming is nothing more than this. */
const outcomeOf = (visit: Visit): Step => {
  const { stored } = visit
  if (stored?.status === "finished") return Effect.succeed(visit.outcome(stored.output ?? null))
  if (stored?.status === "skipped") return Effect.undefined
  if (stored?.status === "failed" && stored.failure !== undefined) {
    return stored.failure.outcome === "fail"
      ? Effect.fail({ _tag: "Failed", error: stored.failure.error })
      : Effect.undefined
  }
  return (nodes[visit.node.kind] as (visit: Visit) => Step)(visit)
}

const isNew = ({ stored }: Visit) => stored === undefined || (stored.unentered === true && stored.status === "entered")

const runNode = Effect.fnUntraced(function* (node: Node, frame: Frame) {
  const { graph, session } = frame.run
  const links = graph.links.get(node)
  const visit = new Visit(node, frame)
  if (links !== undefined) yield* awaitLinks(links.awaits, frame)
  if (session.reload !== undefined && isNew(visit)) yield* session.reload(frame.lanes)
  if ((node.skipIf !== undefined || node.reads.length > 0) && isNew(visit)) yield* enter(visit)

  const outcome = yield* outcomeOf(visit)
  if (outcome !== undefined) {
    if (node.kind === "step" && (node.memory ?? node.scorers) !== undefined)
      yield* (yield* Effect.promise(() => import("./nodes/afterStep.ts"))).afterStep(visit as Visit<"step">, outcome)
    if (node.named) frame.values.set(node.id, outcome.value)
  } else if (visit.stored?.skipped === "denied") frame.values.set(node.id, withheld)
  else if (frame.values.raw(node.id) === withheld) frame.values.set(node.id, undefined)
  if (links !== undefined) settleLinks(node, frame)
  return outcome
})

/** Runs nodes in order, and gives the outcome of the last that ran. An `async` gate waits beside the rest. */
export const runList = Effect.fnUntraced(function* (
  list: Children,
  frame: Frame
): Effect.fn.Return<Outcome, Stop, Services> {
  let last: Outcome
  for (const [index, node] of list.entries()) {
    if (!isAsync(node) || index === list.length - 1) last = (yield* runNode(node, frame)) ?? last
    else {
      const layers = [new Values(frame.values), new Values(frame.values)]
      const [gate, rest] = yield* frame.lanes.all(2, 2, (i, lanes) => {
        const own = { ...frame, lanes, values: layers[i] ?? frame.values }
        return i === 0 ? runNode(node, own) : runList(list.slice(index + 1), own)
      })
      for (const layer of layers) layer.merge()
      return rest ?? gate ?? last
    }
  }
  return last
})
