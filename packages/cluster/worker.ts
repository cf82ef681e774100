import * as MessageRetention from "effect/cluster/MessageRetention"
import * as Singleton from "effect/cluster/Singleton"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { outliveStrays } from "../../runtime/supervising/outliveStrays.ts"
import { keepSchedules } from "../../runtime/supervising/schedule.ts"
import * as Database from "../../services/persistence/Database.ts"
import { describeOwner, IsWorker, isOnThisHost } from "../../services/persistence/Owner.ts"
import { LeaseMs } from "../../services/persistence/ownership.ts"
import { Persistence } from "../../services/persistence/Persistence.ts"
import { runtimeOn } from "../effectoon/layers.ts"
import { type MetricsOptions, serveMetrics } from "../server/serveMetrics.ts"
import { settingsFor } from "../server/Starter.ts"
import { Alerts } from "../telemetry/Alerts.ts"
import { isLoopback, settleAddress, type WantedAddress } from "./address.ts"
import { driveRuns } from "./driveRuns.ts"
import { answerCalls } from "./lines/answerCalls.ts"
import { reconcile } from "./reconcile.ts"
import { RunEntity } from "./RunEntity.ts"
import { asRunner, silenceMs } from "./sharding.ts"

export interface WorkerOptions extends WantedAddress {
  readonly url: string
  /** Where the workflows with a schedule are. Any other run names its own file. */
  readonly folder: string
  /** For the runs that a schedule starts. */
  readonly settings: Overrides
  /** How long a run gets to park or end before it is interrupted and moved. */
  readonly drainMs: number
  readonly metrics?: MetricsOptions | undefined
}

const schedules = Effect.fnUntraced(function* (settings: Overrides) {
  const graphs = yield* Effect.cachedWithTTL((yield* Catalog).graphs, "5 seconds")
  return Singleton.make(
    "effectoon/schedules",
    keepSchedules(graphs, (graph) => settingsFor(settings, graph))
  )
}, Layer.unwrap)

const duties = (settings: Overrides) =>
  Layer.mergeAll(
    driveRuns,
    answerCalls,
    reconcile,
    schedules(settings),
    Singleton.make("effectoon/alerts", Layer.launch(Alerts.layer)),
    MessageRetention.make({ entity: RunEntity, retention: "1 minute" })
  )

/** Two machines that both advertise loopback would pass for one worker, or be called in each other's place. */
const warnIfOutOfReach = Effect.gen(function* () {
  const other = (yield* (yield* Persistence).workers).find((owner) => !isOnThisHost(owner))
  if (other === undefined) return
  yield* Effect.logWarning(`The ${describeOwner(other)} may not reach this one on loopback. Give --host an address.`)
})

/**
 * After a freeze, the runner's server may wait for ever to answer a peer that has long hung up. By the time it closes,
 * the runs have been handed over, and the locks go with the process.
 */
const impatientScope = Effect.acquireRelease(Scope.make(), (scope, exit) =>
  Effect.forkDetach(Scope.close(scope, exit)).pipe(
    Effect.flatMap((closing) => Effect.timeoutOption(Effect.interruptible(Fiber.await(closing)), "3 seconds"))
  )
)

/** Makes this process a member of the cluster. Closing the scope hands its runs to the others. */
export const startWorker = Effect.fnUntraced(function* (options: WorkerOptions) {
  const { url, folder, settings, drainMs, metrics, ...wanted } = options
  yield* settingsWith(settings)
  const address = yield* settleAddress(wanted)
  yield* outliveStrays
  const services = yield* Layer.build(
    Catalog.layer(folder).pipe(
      // Always `full`: an epoch that a crash of the server took back could be given out twice.
      Layer.provideMerge(runtimeOn(Database.postgres(url))),
      Layer.provide([Layer.succeed(IsWorker, true), Layer.succeed(LeaseMs, silenceMs)])
    )
  )
  return yield* Effect.gen(function* () {
    const workflows = yield* (yield* Catalog).list
    if (isLoopback(address.advertise)) yield* warnIfOutOfReach
    if (metrics !== undefined) yield* serveMetrics(address.host, metrics)
    const runner = yield* Layer.buildWithScope(asRunner(url, address, drainMs), yield* impatientScope)
    yield* Effect.provideContext(Layer.build(duties(settings)), runner)
    return { address: `${address.advertise}:${address.port}`, workflows }
  }).pipe(Effect.provideContext(services))
})
