import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { isIPv6 } from "node:net"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { DrivenElsewhere } from "../../runtime/operations/preflight.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { outliveStrays } from "../../runtime/supervising/outliveStrays.ts"
import { keepSchedules } from "../../runtime/supervising/schedule.ts"
import { Alerts } from "../telemetry/Alerts.ts"
import { Metrics } from "../telemetry/Metrics.ts"
import { Access, type AccessOptions } from "./Access.ts"
import { listen, type ListenOptions } from "./listen.ts"
import { RealtimeTokens } from "./sockets/RealtimeTokens.ts"
import { settingsFor, Starter } from "./Starter.ts"
import { Tails } from "./Tails.ts"

export interface ServeOptions extends AccessOptions, ListenOptions {
  /** Where the workflows are. */
  readonly folder: string
  /** For every run that the server starts. */
  readonly settings: Overrides
}

/** Serves a folder's workflows until the scope closes, with whichever `Driver` is provided. */
export const serve = Effect.fnUntraced(function* (options: ServeOptions) {
  const { folder, settings, host } = options
  // A wrong setting is the operator's to hear of now, and not every caller's later.
  yield* settingsWith(settings)
  yield* outliveStrays
  const services = yield* Layer.build(
    Layer.mergeAll(
      Starter.layer(settings),
      Tails.layer,
      RealtimeTokens.layer,
      Alerts.layer,
      Metrics.layer,
      Access.layer({ ...options, allowHosts: [host, ...options.allowHosts] })
    ).pipe(Layer.provideMerge(Catalog.layer(folder)))
  )

  return yield* Effect.gen(function* () {
    const catalog = yield* Catalog
    const workflows = yield* catalog.list
    const port = yield* listen(options)
    // Walking a large folder every second would be most of what an idle server does.
    const graphs = yield* Effect.cachedWithTTL(catalog.graphs, "5 seconds")
    // Workers keep the schedules themselves.
    if (!(yield* DrivenElsewhere))
      yield* Effect.forkScoped(keepSchedules(graphs, (graph) => settingsFor(settings, graph)))
    const shown = host === "0.0.0.0" || host === "::" ? "localhost" : isIPv6(host) ? `[${host}]` : host
    return { url: `http://${shown}:${port}`, workflows }
  }).pipe(Effect.provideContext(services))
})
