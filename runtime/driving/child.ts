import * as Effect from "effect/Effect"
import { hash } from "node:crypto"
import type { Graph } from "../../dsl/Graph.ts"
import { anyJson } from "../../dsl/schema/Type.ts"
import type { Eval } from "../../dsl/Scope.ts"
import type { Visit } from "./Frame.ts"

/** It follows from the address, so that what was created just before a crash is found again. It can name a folder. */
export const childIdOf = ({ runId, node, frame, address, run }: Visit): string => {
  const name = /^[a-z][\w-]{0,30}$/i.test(node.id) ? node.id : `_${hash("sha256", node.id).slice(0, 12)}`
  const retries = run.state.resets.get(address)?.count
  return [`${runId}~${name}`, frame.position, retries && `r${retries}`].filter(Boolean).join(".")
}

export const childInput = (visit: Visit, graph: Graph, given: Eval) =>
  Effect.flatMap(visit.evaluate(given), (input) =>
    visit.check(
      "INPUT_INVALID",
      (graph.input ?? anyJson).store(input),
      (why) => `The input of ${graph.name} does not fit: ${why}.`
    )
  )
