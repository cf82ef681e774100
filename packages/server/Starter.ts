import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { isDeepStrictEqual } from "node:util"
import { family, type Graph } from "../../dsl/Graph.ts"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { checkInput, type Overrides } from "../../runtime/operations/start.ts"
import { refuse } from "../../runtime/RunError.ts"
import { Runs } from "../../runtime/Runs.ts"
import { Driver } from "./Driver.ts"
import type { Started, StartRequest } from "./wire.ts"

/** One mock serves every workflow of the folder, so each run gets only the answers for its own steps. */
export const settingsFor = ({ mock, ...settings }: Overrides, graph: Graph): Overrides => {
  if (mock === undefined) return settings
  const asks = (id: string) =>
    family(graph)
      .values()
      .map(({ nodes }) => nodes.get(id))
      .some((node) => node?.kind === "step" && node.action.kind === "prompt")
  return { ...settings, mock: Object.fromEntries(Object.entries(mock).filter(([id]) => asks(id))) }
}

const make = Effect.fnUntraced(function* (settings: Overrides) {
  const catalog = yield* Catalog
  const driver = yield* Driver
  const runs = yield* Runs

  const repeated = Effect.fnUntraced(function* (runId: string, graph: Graph, input: unknown) {
    const earlier = yield* runs.detail(runId, 1)
    if (earlier.workflow === graph.name && isDeepStrictEqual(earlier.input, yield* checkInput(graph, input)))
      return { runId, created: false }
    return yield* refuse("RUN_EXISTS", `Run ${runId} was started with another workflow or input. Choose another id.`)
  })

  return {
    start: Effect.fnUntraced(function* ({ workflowId, input, runId }: StartRequest) {
      const graph = yield* catalog.find(workflowId)
      return yield* driver.start({ graph, input, runId, settings: settingsFor(settings, graph) }).pipe(
        Effect.map((id): Started => ({ runId: id, created: true })),
        Effect.catch((error) =>
          error.code === "RUN_EXISTS" && runId !== undefined ? repeated(runId, graph, input) : Effect.fail(error)
        )
      )
    })
  }
})

/** Starts runs of the catalog's workflows, with the server's settings. A caller chooses neither file nor settings. */
export class Starter extends Context.Service<Starter, Effect.Success<ReturnType<typeof make>>>()("effectoon/Starter") {
  static readonly layer = (settings: Overrides) => Layer.effect(Starter, make(settings))
}
