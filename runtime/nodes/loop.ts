import * as Effect from "effect/Effect"
import { descendants } from "../../dsl/Graph.ts"
import { nested, type Outcome, Visit } from "../driving/Frame.ts"
import { lastLoop } from "../driving/Values.ts"
import { passKey } from "../journal/address.ts"

/** Each pass, and the end, is a decision in the journal: `until` is never asked twice about the same moment. */
export const loop = Effect.fnUntraced(function* (visit: Visit<"loop">) {
  const { node, frame, address } = visit
  const decided = visit.run.state.nodes
  // An inner loop starts clean on each pass of an outer one.
  for (const { id } of descendants(node.children)) frame.values.set(id, undefined)

  let latest: Outcome
  let passes = 0
  for (; ; passes++) {
    if (!decided.has(passKey(address, passes))) {
      if (decided.has(passKey(address, "end"))) break
      const between = new Visit(node, { ...frame, iteration: passes, pass: passes })
      const isMet = node.until !== undefined && (yield* visit.evaluate(node.until, between))
      if (!isMet && passes >= node.maxIterations && node.onMaxReached === "fail") {
        const message = `The loop made ${passes} passes and "until" is still false. Raise "maxIterations" and resume.`
        return yield* visit.fail({ code: "LOOP_LIMIT_REACHED", message })
      }
      if (isMet || passes >= node.maxIterations) {
        visit.emit({ type: "LoopEnded", passes, reason: isMet ? "until" : "maxIterations" })
        break
      }
      visit.emit({ type: "LoopPassStarted", pass: passes })
    }
    latest = (yield* frame.runList(node.children, { ...nested(frame, passes), pass: passes + 1 })) ?? latest
  }
  frame.values.set(lastLoop, passes)
  return latest
})
