import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as HttpMiddleware from "effect/http/HttpMiddleware"
import * as Latch from "effect/Latch"
import * as Scope from "effect/Scope"
import { createServer, type Server } from "node:http"
import type { AddressInfo } from "node:net"
import { refuse, type RunError } from "../../runtime/RunError.ts"
import { type AppOptions, makeApp } from "./app.ts"
import { Driver } from "./Driver.ts"
import { reject, responseOf } from "./failures.ts"
import { upgrade } from "./sockets/upgrade.ts"
import { Closing } from "./sse.ts"

export interface ListenOptions extends AppOptions {
  readonly host: string
  /** 0 picks a spare one. */
  readonly port: number
  /** How long running steps are given to finish when the server stops. */
  readonly drainMs: number
}

const mostConnections = 10_000

/** How long answers that are under way get, once the runs have drained. */
const lastAnswers = "2 seconds"

const reasons: { readonly [code: string]: string } = {
  EADDRINUSE: "the port is in use. Choose another with --port, or 0 for a spare one",
  EACCES: "permission is denied. Choose a port from 1024 with --port",
  EADDRNOTAVAIL: "that is no address of this machine. Check --host",
  ENOTFOUND: "there is no such host. Check --host"
}

const bind = (server: Server, { host, port }: ListenOptions) =>
  Effect.callback<AddressInfo, RunError>((resume) => {
    server.on("error", ({ code = "", message }: NodeJS.ErrnoException) =>
      resume(refuse("NOT_READY", `Cannot listen on ${host}:${port}: ${reasons[code] ?? message}.`))
    )
    // Readers all come back at once after a restart.
    server.listen({ host, port, backlog: 4096 }, () => resume(Effect.succeed(server.address() as AddressInfo)))
  })

/** Answers requests until the scope closes, and then drains. Gives the port. */
export const listen = Effect.fnUntraced(function* (options: ListenOptions) {
  const driver = yield* Driver
  const closing = yield* Latch.make(false)
  const app = yield* Effect.provideService(makeApp(options), Closing, closing.await)
  const stopping = responseOf(reject("STOPPING", "The server is stopping. Try again shortly."))
  const server = createServer({
    headersTimeout: 20_000,
    requestTimeout: 120_000,
    keepAliveTimeout: 65_000,
    // Some clients offer HTTP/2 in this way with every request, and go on without it.
    shouldUpgradeCallback: ({ headers }) => headers.upgrade?.toLowerCase() === "websocket"
  })
  server.maxConnections = mostConnections

  const scope = yield* Scope.fork(yield* Effect.scope, "parallel")
  // Connections that are kept alive can still ask after the port is closed.
  const handler = Effect.suspend(() => (server.listening ? app : Effect.succeed(stopping)))
  server.on(
    "request",
    yield* NodeHttpServer.makeHandler(handler, { scope }).pipe(
      Effect.provideService(Closing, closing.await),
      // Runs have spans. One for each poll of each reader would bury them.
      Effect.provideService(HttpMiddleware.TracerDisabledWhen, () => true)
    )
  )
  const fork = yield* FiberSet.makeRuntime<Effect.Services<ReturnType<typeof upgrade>>>().pipe(
    Effect.provideService(Closing, closing.await)
  )
  server.on("upgrade", (request, socket, head) => void fork(upgrade(request, socket, head, options.maxBodyBytes)))

  const drain = Effect.gen(function* () {
    const closed = new Promise((resolve) => server.close(resolve))
    yield* Effect.timeoutOption(Effect.interruptible(driver.drain), options.drainMs)
    yield* closing.open
    const hurry = Effect.forever(
      Effect.delay(
        Effect.sync(() => server.closeIdleConnections()),
        10
      )
    )
    yield* Effect.promise(() => closed).pipe(
      Effect.raceFirst(hurry),
      Effect.interruptible,
      Effect.timeoutOption(lastAnswers)
    )
    server.closeAllConnections()
  })
  const { port } = yield* Effect.acquireRelease(bind(server, options), () => drain)
  return port
})
