import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { isIPv6 } from "node:net"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { keepSchedules } from "../../runtime/supervising/schedule.ts"
import { Access, type AccessOptions } from "./Access.ts"
import { listen, type ListenOptions } from "./listen.ts"
import { settingsFor, Starter } from "./Starter.ts"

export interface ServeOptions extends AccessOptions, ListenOptions {
  /** Where the workflows are. */
  readonly folder: string
  /** For every run that the server starts. */
  readonly settings: Overrides
}

/** What a step leaves behind, such as a promise that nobody awaits, must not end every other run. */
const outliveStrays = Effect.gen(function* () {
  const fork = Effect.runForkWith(yield* Effect.context())
  const report = (error: unknown) =>
    void fork(Effect.logError("Code that a step left running has thrown. The server goes on.", Cause.die(error)))
  // A rejection that nobody handles comes here too.
  yield* Effect.acquireRelease(
    Effect.sync(() => process.on("uncaughtException", report)),
    () => Effect.sync(() => process.off("uncaughtException", report))
  )
})

/** Serves a folder's workflows until the scope closes, with whichever `Driver` is provided. */
export const serve = Effect.fnUntraced(function* (options: ServeOptions) {
  const { folder, settings, host } = options
  // A wrong setting is the operator's to hear of now, and not every caller's later.
  yield* settingsWith(settings)
  yield* outliveStrays
  const services = yield* Layer.build(
    Layer.mergeAll(
      Starter.layer(settings),
      Access.layer({ ...options, allowHosts: [host, ...options.allowHosts] })
    ).pipe(Layer.provideMerge(Catalog.layer(folder)))
  )

  return yield* Effect.gen(function* () {
    const catalog = yield* Catalog
    const workflows = yield* catalog.list
    const port = yield* listen(options)
    // Walking a large folder every second would be most of what an idle server does.
    const graphs = yield* Effect.cachedWithTTL(catalog.graphs, "5 seconds")
    yield* Effect.forkScoped(keepSchedules(graphs, (graph) => settingsFor(settings, graph)))
    const shown = host === "0.0.0.0" || host === "::" ? "localhost" : isIPv6(host) ? `[${host}]` : host
    return { url: `http://${shown}:${port}`, workflows }
  }).pipe(Effect.provideContext(services))
})
