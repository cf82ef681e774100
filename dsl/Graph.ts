import type * as Layer from "effect/Layer"
import type { Locate } from "./Diagnostic.ts"
import type { Json } from "./Json.ts"
import type { Memory } from "./Memory.ts"
import type { Type } from "./schema/Type.ts"
import type { Eval, StepScope } from "./Scope.ts"
import type { Scorer } from "./Scorer.ts"
import type { ChosenVoice, Converse, Listen, Speak, Voiced } from "./Voice.ts"

/** A node's use of another's value, or with `need`, its wish to come after it. */
export interface Read {
  readonly id: string
  readonly need?: boolean
  /** Made by a loop's `until`, which may look at the loop's own steps. */
  readonly late?: boolean
  readonly at?: Locate | undefined
}

export interface Common {
  readonly id: string
  /** False when the id was made up, in which case nothing can read the node's value. */
  readonly named: boolean
  readonly reads: ReadonlyArray<Read>
  /** Its code may look at any step, as a handler may. */
  readonly readsAny?: boolean
  readonly skipIf?: Eval | undefined
  readonly label?: string | undefined
  readonly meta?: Json | undefined
  readonly at?: Locate | undefined
}

/** An agent or voice: declared by type and options, or imported as an object. */
export type Provider =
  | {
      readonly name: string
      readonly type: string
      readonly options: { readonly [key: string]: unknown }
      readonly folder: string
    }
  | { readonly name: string; readonly instance: object }

export interface Actions {
  /** `fingerprint` changes when the code does. */
  readonly run: { readonly run: (scope: StepScope) => unknown; readonly fingerprint: () => string }
  readonly value: { readonly value: Eval }
  readonly prompt: {
    readonly prompt: Eval<string>
    readonly agents: readonly [Provider, ...Array<Provider>]
    readonly allowTools?: ReadonlyArray<string> | undefined
  }
  readonly tool: { readonly tool: string; readonly input: Eval }
  readonly speak: Speak
  readonly listen: Listen
  readonly converse: Converse
}
export type Action<K extends keyof Actions = keyof Actions> = { [P in K]: { readonly kind: P } & Actions[P] }[K]

export interface Retry {
  readonly maxAttempts: number
  readonly backoff: "fixed" | "linear" | "exponential"
  readonly initialDelayMs: number
  readonly maxDelayMs: number
}

export type Children = ReadonlyArray<Node>

export interface Nodes {
  readonly step: {
    readonly action: Action
    readonly output?: Type | undefined
    readonly retry?: Retry | undefined
    readonly timeoutMs?: number | undefined
    readonly heartbeatTimeoutMs?: number | undefined
    readonly continueOnFail?: boolean | undefined
    readonly cache?: { readonly by?: Eval | undefined; readonly version?: string | undefined } | undefined
    readonly memory?: Memory | undefined
    readonly scorers?: ReadonlyArray<Scorer> | undefined
    /** Whether the workspace is saved before each attempt. Unless given, it is when the action is known to write. */
    readonly snapshot?: boolean | undefined
    readonly needsApproval?: boolean | undefined
    readonly async?: boolean | undefined
  }
  readonly sequence: { readonly children: Children }
  readonly parallel: { readonly children: Children; readonly maxConcurrency?: number | undefined }
  readonly branch: { readonly condition: Eval; readonly children: Children; readonly otherwise: Children }
  readonly loop: {
    readonly children: Children
    readonly until?: Eval | undefined
    readonly maxIterations: number
    readonly onMaxReached: "return-last" | "fail"
  }
  readonly each: {
    readonly children: Children
    readonly items: Eval
    /** The variables that hold the item and its index. */
    readonly as: string
    readonly indexAs: string
    readonly maxConcurrency?: number | undefined
  }
  readonly approval: {
    readonly request: Eval<{
      readonly title: string
      readonly summary?: string | undefined
      readonly metadata?: unknown
    }>
    readonly onDeny: "fail" | "continue" | "skip"
    readonly autoApprove?: { readonly when: Eval; readonly afterMs: number } | undefined
    readonly decision?: Type | undefined
    readonly async?: boolean | undefined
  }
  readonly timer: { readonly duration: Eval } | { readonly until: Eval; readonly zone?: string | undefined }
  readonly signal: {
    readonly name: string
    readonly output?: Type | undefined
    readonly timeoutMs?: number | undefined
    readonly onTimeout: "fail" | "continue"
  }
  readonly voice: Voiced & { readonly children: Children }
  readonly component: {
    readonly children: Children
    readonly instance: string
    readonly with: Eval
    readonly params?: Type | undefined
  }
  readonly workflow: { readonly graph: Graph; readonly input: Eval }
  readonly worktree: {
    readonly children: Children
    readonly path?: Eval<string> | undefined
    readonly branch?: Eval<string> | undefined
    readonly base?: Eval<string> | undefined
  }
  readonly sandbox: {
    /** It has a `source`, since another process must load it. */
    readonly graph: Graph
    readonly input: Eval
    readonly reviewDiff: boolean
    readonly onDeny: "fail" | "continue"
    readonly allowNetwork: boolean
    /** The names of the environment variables that go in. */
    readonly env: ReadonlyArray<string>
  }
  readonly "continue-as-new": { readonly state: Eval }
}
export type Node<K extends keyof Nodes = keyof Nodes> = { [P in K]: { readonly kind: P } & Common & Nodes[P] }[K]

/** The value of step `id`, handed from one branch to another that runs beside it. */
export interface Link {
  readonly id: string
  readonly key: string
  /** How many loops enclose both ends: each of their passes has a link of its own. */
  readonly depth: number
}

export interface Links {
  readonly awaits: Array<Link>
  readonly settles: Array<Link>
}

export interface Budget {
  readonly tokens?: number | undefined
  /** In US dollars. */
  readonly cost?: number | undefined
  readonly timeMs?: number | undefined
}

export interface Alert {
  readonly name: string
  readonly on: "failure" | "budget" | "approval"
  /** How long an approval may wait. */
  readonly afterMs: number
  readonly severity: "info" | "warning" | "critical"
  /** A URL, or the environment variable that holds one. */
  readonly webhook: { readonly url: string } | { readonly env: string }
}

/** Where a workflow was loaded from. */
export interface Source {
  readonly file: string
  /** The text of that file and of every `.toon` and prompt file that it draws on, by path. */
  readonly texts: { readonly [path: string]: string }
  /** The modules that it imports. */
  readonly modules: ReadonlyArray<string>
}

export interface Definition {
  readonly name: string
  readonly description?: string | undefined
  readonly source?: Source | undefined
  readonly input?: Type | undefined
  readonly children: Children
  /** Imported tools and tool sources, by the name that steps use, each with the folder that imports it. */
  readonly tools: ReadonlyMap<string, { readonly value: unknown; readonly folder: string }>
  /** What plugins provide to steps. */
  readonly layers: ReadonlyArray<Layer.Layer<never, unknown>>
  readonly budget?: Budget | undefined
  readonly schedule?: { readonly cron: string; readonly zone: string; readonly input: Json } | undefined
  readonly alerts: ReadonlyArray<Alert>
}

/** A checked workflow: what a file and the builder both give, and all that the runtime knows of either. */
export interface Graph extends Definition {
  readonly nodes: ReadonlyMap<string, Node>
  readonly links: ReadonlyMap<Node, Links>
  /** For each node that needs a voice, whether it names one or inherits it. */
  readonly voices: ReadonlyMap<Node, ChosenVoice>
}

export const listsOf = (node: Node): ReadonlyArray<Children> =>
  node.kind === "branch" ? [node.children, node.otherwise] : "children" in node ? [node.children] : []

export function* descendants(nodes: Children): Generator<Node> {
  for (const node of nodes) {
    yield node
    for (const list of listsOf(node)) yield* descendants(list)
  }
}

/** A graph and every workflow that it may start. */
export const family = (graph: Graph, found = new Set<Graph>()): ReadonlySet<Graph> => {
  if (found.has(graph)) return found
  found.add(graph)
  for (const node of graph.nodes.values()) if ("graph" in node) family(node.graph, found)
  return found
}

/** A gate that lets the rest of its list go on while it waits. */
export const isAsync = (node: Node): boolean => "async" in node && node.async === true

/**
 * Names nodes that have no id after what they hold rather than after their position, so that adding a node elsewhere
 * in the file cannot hand one another's decisions.
 */
export const identifier = () => {
  const counts = new Map<string, number>()
  return (kind: string, id: string | undefined, children: Children = []) => {
    if (id !== undefined) return { id, named: true }
    const stem = `${kind}:${children[0]?.id ?? ""}`
    const count = (counts.get(stem) ?? 0) + 1
    counts.set(stem, count)
    return { id: count === 1 ? stem : `${stem}:${count}`, named: false }
  }
}

export const retryPolicy = (given: { readonly [K in keyof Retry]?: Retry[K] | undefined }): Retry => {
  const forever = given.maxAttempts === Infinity
  const initialDelayMs = given.initialDelayMs ?? (forever || given.backoff !== undefined ? 1000 : 0)
  return {
    maxAttempts: given.maxAttempts ?? 3,
    backoff: given.backoff ?? (forever ? "exponential" : "fixed"),
    initialDelayMs,
    maxDelayMs: given.maxDelayMs ?? Math.max(300_000, initialDelayMs)
  }
}
