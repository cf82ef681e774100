import type * as Layer from "effect/Layer"
import { type Diagnostic, suggest } from "../Diagnostic.ts"
import type { Children, Graph, identifier, Node, Provider, Read } from "../Graph.ts"
import type { Type } from "../schema/Type.ts"
import type { Field } from "./Field.ts"
import type { Files } from "./Files.ts"

interface Component {
  readonly params: Type | undefined
  readonly steps: Field
  readonly unit: Unit
}

/** What each section of a file holds, whether declared there or imported. */
export interface Declared {
  readonly schemas: Type
  readonly agents: Provider & { readonly ownTools?: boolean | undefined }
  readonly voices: Provider
  readonly prompts: Field
  readonly components: Component
  readonly workflows: Graph | undefined
  readonly services: unknown
  readonly scorers: unknown
  readonly tools: { readonly value: unknown; readonly folder: string }
  /** The node kinds of plugins. */
  readonly kinds: (...args: ReadonlyArray<unknown>) => unknown
}

/** The names that one file knows. */
export type Unit = { readonly [S in keyof Declared]: Map<string, Declared[S]> } & {
  readonly layers: Set<Layer.Layer<never, unknown>>
}

export const emptyUnit = (): Unit => ({
  schemas: new Map(),
  agents: new Map(),
  voices: new Map(),
  prompts: new Map(),
  components: new Map(),
  workflows: new Map(),
  services: new Map(),
  scorers: new Map(),
  tools: new Map(),
  kinds: new Map(),
  layers: new Set()
})

/** One workflow as it is being compiled. */
export interface Build {
  readonly files: Files
  readonly input: Type | undefined
  /** Each id in the order written, with the JSON Schema of its value. */
  readonly ids: Map<string, { readonly order: number; schema: unknown }>
  readonly identify: ReturnType<typeof identifier>
  /** Work that must wait until every id is known. */
  readonly later: Array<() => void | Promise<void>>
  nodes: number
}

/** What can be seen from one node. */
export interface Env {
  readonly build: Build
  /** The file of the node, then those whose components led to it. */
  readonly units: ReadonlyArray<Unit>
  readonly components: ReadonlyArray<Component>
  /** The variables in scope, with the JSON Schema of each. */
  readonly variables: ReadonlyMap<string, unknown>
  /** The kinds of the enclosing nodes, outermost first. */
  readonly inside: ReadonlyArray<string>
  /** The node, as its expressions learn what it reads. */
  readonly draft: { readonly order: number; readonly reads: Array<Read>; readsAny: boolean }
  readonly compileNode: (field: Field, env: Env) => Node | undefined
}

export const childrenOf = (field: Field, env: Env): Children =>
  field.list().flatMap((child) => env.compileNode(child, env) ?? [])

/** The workflow that uses a component may give it other agents, voices and prompts than its own file does. */
const usersFirst: ReadonlyArray<keyof Declared> = ["agents", "voices", "prompts"]

export const unitWith = (env: Env, section: keyof Declared, name: string): Unit | undefined =>
  (usersFirst.includes(section) ? env.units.toReversed() : env.units).find((unit) => unit[section].has(name))

export const namesIn = (env: Env, section: keyof Declared): ReadonlyArray<string> => [
  ...new Set(env.units.flatMap((unit) => [...unit[section].keys()]))
]

/** What `name` means in a section. If nothing, that is reported at `field`. */
export const lookUpName = <S extends keyof Declared>(
  env: Env,
  section: S,
  [name, field]: readonly [string, Field],
  code: Diagnostic["code"] = "UNKNOWN_NAME"
): Declared[S] | undefined => {
  const unit: { readonly [P in keyof Declared]: Map<string, Declared[P]> } | undefined = unitWith(env, section, name)
  if (unit !== undefined) return unit[section].get(name)
  const hint = suggest(name, namesIn(env, section)) || ` Declare or import it under "${section}".`
  return field.report(code, `There is no ${section.slice(0, -1)} "${name}".${hint}`)
}
