import type { Action, Nodes } from "../Graph.ts"
import type { Type } from "../schema/Type.ts"
import type { Env } from "./Env.ts"
import type { Field } from "./Field.ts"

/** How a file writes one kind of node. */
export interface NodeSpec<K extends keyof Nodes> {
  /** Its keys, besides those that every node takes. */
  readonly keys: ReadonlyArray<string> | ((field: Field) => ReadonlyArray<string>)
  readonly needsId?: boolean
  /** `schema` is the JSON Schema of its value, where that is known. */
  compile(field: Field, env: Env, id: string): (Nodes[K] & { readonly schema?: unknown }) | undefined
}

/** How a file writes one thing that a step can do. It is chosen by the key that it is listed under. */
export interface ActionSpec {
  /** The keys that go with that one. */
  readonly keys: ReadonlyArray<string>
  /** `gives` is the type of the step's value, for an action whose `output` is only a part of that. */
  compile(step: Field, env: Env): (Action & { readonly schema?: unknown; readonly gives?: Type }) | undefined
}
