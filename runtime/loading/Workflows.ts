import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { resolve } from "node:path"
import type { Diagnostic, WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { Graph, Source } from "../../dsl/Graph.ts"
import { fingerprint, stampOf } from "./versions.ts"

/** For each file of a workflow, something that changes when the file does. */
export const stampsOf = ({ source }: Graph): ReadonlyMap<string, string> =>
  new Map([
    ...Object.keys(source?.texts ?? {}).map((path) => [path, stampOf(path)] as const),
    ...(source?.modules ?? []).map((path) => [path, fingerprint(path)] as const)
  ])

// A program that only uses the builder never loads the compiler.
const compiler = Effect.promise(() => import("./compiler.ts"))

/**
 * Reads and checks a `.toon` file, or imports a module whose default export is a workflow. `texts` stand in for the
 * files at those paths.
 */
export const loadWorkflow = (file: string, texts?: Source["texts"]): Effect.Effect<Graph, WorkflowInvalid> =>
  compiler.pipe(
    Effect.flatMap(({ compile, hostWith }) => Effect.promise(() => compile(resolve(file), hostWith(texts)))),
    Effect.flatMap(Effect.fromResult)
  )

/** What is wrong with a workflow, or with a file that only holds components for others to import. */
export const checkWorkflow = (file: string, texts?: Source["texts"]): Effect.Effect<ReadonlyArray<Diagnostic>> =>
  Effect.flatMap(compiler, ({ check, hostWith }) => Effect.promise(() => check(resolve(file), hostWith(texts))))

/** Workflows by file, each compiled again only when one of its files has changed. */
export class Workflows extends Context.Service<
  Workflows,
  { load(file: string): Effect.Effect<Graph, WorkflowInvalid> }
>()("effectoon/Workflows") {
  static readonly layer = Layer.sync(Workflows, () => {
    const loaded = new Map<string, { readonly graph: Graph; readonly stamps: ReadonlyMap<string, string> }>()
    return {
      load: Effect.fnUntraced(function* (given: string) {
        const file = resolve(given)
        const known = loaded.get(file)
        // Taken before reading, so that an edit made meanwhile is seen the next time.
        const before = known === undefined ? new Map([[file, stampOf(file)]]) : stampsOf(known.graph)
        if (known !== undefined && before.entries().every(([path, stamp]) => known.stamps.get(path) === stamp))
          return known.graph
        const graph = yield* loadWorkflow(file)
        loaded.set(file, { graph, stamps: new Map([...stampsOf(graph), ...before]) })
        return graph
      })
    }
  })
}
