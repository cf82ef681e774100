import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import * as SqliteClient from "@effect/sql-sqlite-node/SqliteClient"
import * as ClusterWorkflowEngine from "effect/cluster/ClusterWorkflowEngine"
import * as SingleRunner from "effect/cluster/SingleRunner"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as References from "effect/References"
import * as Schema from "effect/Schema"
import * as Activity from "effect/workflow/Activity"
import * as Workflow from "effect/workflow/Workflow"
import { DatabaseSync } from "node:sqlite"
import { watchSqlite } from "../durability.js"

export default ({ filename, steps, step }) => {
  const success = Schema.Number
  const Chain = Workflow.make("chain", { payload: { n: Schema.Number }, success, idempotencyKey: ({ n }) => `${n}` })
  const body = Effect.fnUntraced(function* ({ n }) {
    for (let i = 0; i < steps; i++)
      n = yield* Activity.make({ name: `s${i}`, success, execute: Effect.sync(() => step(n)) })
    return n
  })
  // Its lightest set-up that is still durable: one runner, whose messages are not serialized a second time.
  const runner = SingleRunner.layer({ runnerStorage: "memory", shardingConfig: { simulateRemoteSerialization: false } })
  const runtime = Chain.toLayer(body).pipe(
    Layer.provideMerge(ClusterWorkflowEngine.layer),
    Layer.provide(runner),
    Layer.provide([SqliteClient.layer({ filename }), NodeCrypto.layerDigest]),
    Layer.provideMerge(Layer.succeed(References.TracerEnabled, false)),
    ManagedRuntime.make
  )
  const runAll = (inputs) => Effect.forEach(inputs, (n) => Chain.execute({ n }), { concurrency: "unbounded" })
  return { durability: watchSqlite(DatabaseSync), runAll: (inputs) => runtime.runPromise(runAll(inputs)) }
}
