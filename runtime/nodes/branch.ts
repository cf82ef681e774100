import * as Effect from "effect/Effect"
import type { Visit } from "../driving/Frame.ts"
import { settleLinks } from "../driving/handovers.ts"

export const branch = Effect.fnUntraced(function* (visit: Visit<"branch">) {
  const { node, frame } = visit
  if (visit.stored?.arm === undefined) {
    visit.emit({ type: "BranchTaken", arm: (yield* visit.evaluate(node.condition)) ? "then" : "else" })
  }
  const [taken, left] = visit.stored?.arm === "then" ? [node.children, node.otherwise] : [node.otherwise, node.children]
  for (const child of left) settleLinks(child, frame)
  return yield* frame.runList(taken, frame)
})
