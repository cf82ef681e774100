import * as MessageRetention from "effect/cluster/MessageRetention"
import * as Singleton from "effect/cluster/Singleton"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Catalog } from "../../runtime/loading/catalog.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { keepSchedules } from "../../runtime/supervising/schedule.ts"
import * as Database from "../../services/persistence/Database.ts"
import { IsWorker } from "../../services/persistence/Owner.ts"
import { LeaseMs } from "../../services/persistence/ownership.ts"
import { runtimeOn } from "../effectoon/layers.ts"
import { driveRuns } from "./driveRuns.ts"
import { answerCalls } from "./lines/answerCalls.ts"
import { reconcile } from "./reconcile.ts"
import { RunEntity } from "./RunEntity.ts"
import { type Address, asRunner, silenceMs } from "./sharding.ts"

export interface WorkerOptions extends Address {
  readonly url: string
  /** Where the workflows with a schedule are. Any other run names its own file. */
  readonly folder: string
  /** For the runs that a schedule starts. */
  readonly settings: Overrides
}

const schedules = Effect.fnUntraced(function* (settings: Overrides) {
  yield* settingsWith(settings)
  const graphs = yield* Effect.cachedWithTTL((yield* Catalog).graphs, "5 seconds")
  return Singleton.make("effectoon/schedules", keepSchedules(graphs, settings))
}, Layer.unwrap)

/** A member of the cluster. Closing it hands its runs to the others. */
export const worker = ({ url, folder, settings, ...address }: WorkerOptions) =>
  Layer.mergeAll(
    driveRuns,
    answerCalls,
    reconcile,
    schedules(settings),
    MessageRetention.make({ entity: RunEntity, retention: "1 minute" })
  ).pipe(
    Layer.provide(asRunner(address)),
    Layer.provideMerge(Catalog.layer(folder)),
    // Always `full`: an epoch that a crash of the server took back could be given out twice.
    Layer.provideMerge(runtimeOn(Database.postgres(url))),
    Layer.provide([Layer.succeed(IsWorker, true), Layer.succeed(LeaseMs, silenceMs)])
  )
