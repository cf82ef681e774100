import * as Effect from "effect/Effect"
import type { Alert, Graph, Source } from "../../dsl/Graph.ts"
import { type Outline, outlineOf } from "../../dsl/Outline.ts"
import { newBlob, type NewBlob } from "../../services/persistence/Blobs.ts"
import { Backend } from "./Backend.ts"

/** What a run keeps of its workflow: the text, to resume without the file, and the outline, to be drawn. */
export interface StoredSource {
  readonly texts: Source["texts"]
  readonly outline: Outline
  /** Its rules, for processes that have not loaded the workflow. */
  readonly alerts?: ReadonlyArray<Alert> | undefined
}

const blobs = new WeakMap<Graph, NewBlob>()

export const sourceOf = (graph: Graph): NewBlob => {
  const known = blobs.get(graph)
  if (known !== undefined) return known
  const alerts = graph.alerts.length > 0 ? graph.alerts : undefined
  const stored: StoredSource = { texts: graph.source?.texts ?? {}, outline: outlineOf(graph), alerts }
  // The type is indexed, so that a server can tell at once that a database has no rules.
  const blob = newBlob(Buffer.from(JSON.stringify(stored)), `application/json${alerts ? "; alerts=1" : ""}`)
  blobs.set(graph, blob)
  return blob
}

export const readSource = Effect.fnUntraced(function* (blob: string) {
  const { data } = yield* (yield* Backend).blobs.get(blob)
  return JSON.parse(new TextDecoder().decode(data)) as StoredSource
})
