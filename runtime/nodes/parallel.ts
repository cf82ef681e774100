import * as Effect from "effect/Effect"
import type { Outcome, Visit } from "../driving/Frame.ts"
import { Values } from "../driving/Values.ts"

/** Enough to fill a commit, and few enough that a long list does not become as many fibers. */
export const defaultConcurrency = 1000

export const arrayOf = (outcomes: ReadonlyArray<Outcome>): Outcome => ({
  json: outcomes.map((outcome) => outcome?.json ?? null),
  value: Object.freeze(outcomes.map((outcome) => (outcome === undefined ? null : outcome.value)))
})

/** A barrier: its children's values are seen together, once all have ended. */
export const parallel = Effect.fnUntraced(function* ({ node, frame }: Visit<"parallel">) {
  const layers: Array<Values> = []
  const outcomes = yield* frame.lanes.all(
    node.children.length,
    node.maxConcurrency ?? defaultConcurrency,
    (i, lanes) => {
      const values = (layers[i] = new Values(frame.values))
      return frame.runList(node.children.slice(i, i + 1), { ...frame, lanes, values })
    }
  )
  for (const layer of layers) layer.merge()
  return arrayOf(outcomes)
})
