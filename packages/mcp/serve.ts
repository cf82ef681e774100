import * as NodeSink from "@effect/platform-node/NodeSink"
import * as NodeStream from "@effect/platform-node/NodeStream"
import * as McpProtocol from "effect/ai/McpProtocol"
import * as McpServer from "effect/ai/McpServer"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Sink from "effect/Sink"
import * as Stdio from "effect/Stdio"
import * as Stream from "effect/Stream"
import type { Duplex } from "node:stream"
import manifest from "../../package.json" with { type: "json" }
import { Catalog } from "../../runtime/loading/catalog.ts"
import { Workflows } from "../../runtime/loading/Workflows.ts"
import { type Overrides, settingsWith } from "../../runtime/operations/start.ts"
import { outliveStrays } from "../../runtime/supervising/outliveStrays.ts"
import type { Database } from "../../services/persistence/Database.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { type Runtime, runtimeOn } from "../effectoon/layers.ts"
import type { Driver } from "../server/Driver.ts"
import { Alerts } from "../telemetry/Alerts.ts"
import { Defaults } from "./Defaults.ts"
import { enveloped } from "./envelope.ts"
import { tools } from "./tools.ts"

export interface McpOptions {
  /** Where the workflows are. */
  readonly folder: string
  readonly settings: Overrides
  readonly database: Database
  readonly driver: Layer.Layer<Driver, PersistenceError, Runtime>
  /** Clients start their servers in every folder that they open, so a database is not made until a tool is called. */
  readonly isNew: boolean
}

const { v2026_07_28, v2025_11_25, v2025_06_18, v2025_03_26, v2024_11_05 } = McpProtocol

const instructions =
  "Effectoon runs durable workflows, written as .toon files. Find them with list_workflows, start one with run_workflow, and follow it with watch_run. A run that waits for an approval is stored, and can wait for days. Approvals are meant for people: ask before you resolve one."

const stdioOn = (channel: Duplex) =>
  Stdio.make({
    args: Effect.succeed([]),
    // A channel that breaks has ended, as far as the server is concerned.
    stdin: Stream.ignore(NodeStream.fromReadable<Uint8Array>({ evaluate: () => channel, closeOnDone: false })),
    stdout: () => Sink.catch(NodeSink.fromWritable({ evaluate: () => channel, onError: String }), () => Effect.void),
    stderr: () => Sink.drain
  })

/** Speaks MCP on a channel until the client closes it, and meanwhile keeps the database's runs going. */
export const serveMcp = Effect.fnUntraced(function* (channel: Duplex, options: McpOptions) {
  const { folder, settings, database, driver, isNew } = options
  yield* settingsWith(settings)
  yield* outliveStrays
  const catalog = yield* Layer.build(Layer.provide(Catalog.layer(folder), Workflows.layer))
  const runtime = Layer.provideMerge(Layer.mergeAll(driver, Alerts.layer), runtimeOn(database))
  // Built on a fiber of the server's, so that the runs' fibers take nothing from the call that came first.
  const [scope, context] = [yield* Effect.scope, yield* Effect.context<never>()]
  const opened = yield* Layer.buildWithScope(runtime, scope).pipe(
    Effect.map((services) => Context.add(Context.merge(services, catalog), Defaults, settings)),
    Effect.setContext(context),
    Effect.cached,
    Effect.map(Effect.uninterruptible)
  )
  if (!isNew) yield* opened

  const register = Effect.gen(function* () {
    const server = yield* McpServer.McpServer
    for (const { listing, call } of tools) {
      const handle = (given: unknown) =>
        enveloped(Effect.flatMap(opened, (services) => Effect.provideContext(call(given), services)))
      yield* server.addTool({ tool: listing, annotations: Context.empty(), handle })
    }
  })
  const server = McpServer.layerStdio({
    name: "effectoon",
    version: manifest.version,
    instructions,
    protocols: [v2026_07_28, v2025_11_25, v2025_06_18, v2025_03_26, v2024_11_05],
    registrations: Layer.effectDiscard(register),
    onStdinEnd: "interrupt"
  })
  // The server stops by interrupting the fiber that launched it.
  const launched = Layer.launch(server).pipe(Effect.provideService(Stdio.Stdio, stdioOn(channel)), Effect.orDie)
  yield* Fiber.await(yield* Effect.forkChild(launched))
}, Effect.scoped)
