import type { Graph } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import type { Problem } from "../journal/Event.ts"

/** Why a run's graph was left before its end. */
export type Stop =
  | { readonly _tag: "Failed"; readonly error: Problem }
  | { readonly _tag: "Continue"; readonly state: Json }
  | { readonly _tag: "Reload"; readonly graph: Graph }
