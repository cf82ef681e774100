import * as NodeClusterSocket from "@effect/platform-node/NodeClusterSocket"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import * as RunnerAddress from "effect/cluster/RunnerAddress"
import * as RunnerHealth from "effect/cluster/RunnerHealth"
import * as ShardingConfig from "effect/cluster/ShardingConfig"
import * as SocketRunner from "effect/cluster/SocketRunner"
import * as SqlMessageStorage from "effect/cluster/SqlMessageStorage"
import * as SqlRunnerStorage from "effect/cluster/SqlRunnerStorage"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { MinimumLogLevel } from "effect/References"
import * as RpcSerialization from "effect/rpc/RpcSerialization"
import * as Database from "../../services/persistence/Database.ts"
import { toPersistenceError } from "../../services/persistence/failures.ts"
import { type Address, cannotListen } from "./address.ts"
import { pacedLocks } from "./pacedLocks.ts"

export const prefix = "effectoon_cluster"

/** How long a worker may be silent before its runs move. Noticing, and taking its shards, adds up to two seconds. */
export const silenceMs = 8000

/** Every member of a cluster must agree on these, so none can be set. */
const settings = {
  shardsPerGroup: 128,
  shardLockExpiration: silenceMs,
  refreshAssignmentsInterval: 500,
  // What a timer, or a message whose sender could not reach the worker, waits at most.
  entityMessagePollInterval: 250,
  entityMaxIdleTime: 5000,
  simulateRemoteSerialization: false
} satisfies Partial<ShardingConfig.ShardingConfig["Service"]>

const messages = Layer.provide(SqlMessageStorage.layerWith({ prefix }), NodeCrypto.layerDigest)

const runners = SqlRunnerStorage.layerWith({ prefix })

const transport = Layer.provideMerge(NodeClusterSocket.layerClientProtocol, RpcSerialization.layerSchemaBinary())

const explaining =
  <E, E2>(explain: (error: E) => E2) =>
  <A, R>(layer: Layer.Layer<A, E, R>) =>
    Layer.catch(layer, (error) => Layer.effectContext<A, E2, never>(Effect.fail(explain(error))))

/** The library warns with a stack trace at every poll of an outage. Its errors say enough, unless more is asked for. */
const quietly = <A, E, R>(layer: Layer.Layer<A, E, R>) =>
  Layer.unwrap(
    Effect.map(MinimumLogLevel, (level) =>
      Layer.merge(
        Layer.provide(layer, Layer.succeed(MinimumLogLevel, level === "Info" ? "Error" : level)),
        // For our own singletons, which the library starts.
        Layer.succeed(MinimumLogLevel, level)
      )
    )
  )

/** Sends to workers, and takes no runs. */
export const asClient = SocketRunner.layerClientOnly.pipe(
  Layer.provide([messages, runners]),
  Layer.provide([transport, ShardingConfig.layer({ ...settings, runnerAddress: Option.none() })]),
  quietly,
  explaining((error) => toPersistenceError(error))
)

/** Takes a share of the runs. It counts as alive for as long as it reaches the database. */
export const asRunner = (url: string, { host, advertise, port }: Address, drainMs: number) =>
  SocketRunner.layer.pipe(
    // Membership has connections of its own, so that a worker with many queries waiting is not taken for dead.
    Layer.provideMerge(
      Layer.merge(messages, pacedLocks.pipe(Layer.provide(runners), Layer.provide(Database.postgres(url))))
    ),
    Layer.provide([NodeClusterSocket.layerSocketServer, transport, RunnerHealth.layerNoop]),
    Layer.provide(
      ShardingConfig.layer({
        ...settings,
        entityTerminationTimeout: drainMs,
        runnerAddress: Option.some(RunnerAddress.make(advertise, port)),
        runnerListenAddress: Option.some(RunnerAddress.make(host, port))
      })
    ),
    quietly,
    explaining((error) =>
      error._tag === "SocketServerError" ? cannotListen({ host, port }, error) : toPersistenceError(error)
    )
  )
