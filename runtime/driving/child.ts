import * as Effect from "effect/Effect"
import { hash } from "node:crypto"
import type { Graph } from "../../dsl/Graph.ts"
import { anyJson } from "../../dsl/schema/Type.ts"
import type { Eval } from "../../dsl/Scope.ts"
import type { Visit } from "./Frame.ts"

const stemOf = ({ runId, node, frame }: Visit) => {
  const name = /^[a-z][\w-]{0,30}$/i.test(node.id) ? node.id : `_${hash("sha256", node.id).slice(0, 12)}`
  return [`${runId}~${name}`, frame.position].filter(Boolean).join(".")
}

/** It follows from the address, so that what was created just before a crash is found again. A retry gets a new one. */
export const childIdOf = (visit: Visit): string => {
  const retries = visit.run.state.resets.get(visit.address)?.count
  return retries ? `${stemOf(visit)}.r${retries}` : stemOf(visit)
}

/** A run's id may be used again, after `prune` or in another database, so a folder's name also says when the run began. */
export const folderNameOf = (visit: Visit, id = stemOf(visit)): string =>
  `${id.replaceAll("~", "-")}-${visit.run.state.created.timestampMs.toString(36)}`

export const childInput = (visit: Visit, graph: Graph, given: Eval) =>
  Effect.flatMap(visit.evaluate(given), (input) =>
    visit.check(
      "INPUT_INVALID",
      (graph.input ?? anyJson).store(input),
      (why) => `The input of ${graph.name} does not fit: ${why}.`
    )
  )
