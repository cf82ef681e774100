import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { expect, it } from "@effect/vitest"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { once } from "node:events"
import { createServer, get } from "node:http"
import { onTestFinished } from "vitest"
import { eventStream, message, StalledMs } from "./sse.ts"

it.live("a reader that takes nothing holds back an endless source, and is then dropped", () =>
  Effect.gen(function* () {
    const page = message("x".repeat(128 * 1024))
    const released = yield* Deferred.make()
    let pulled = 0
    const source = Stream.fromEffectRepeat(Effect.sync(() => (pulled++, page))).pipe(
      Stream.ensuring(Deferred.succeed(released, undefined))
    )
    const app = Effect.provideService(eventStream(source), StalledMs, 500)
    const server = createServer(yield* NodeHttpServer.makeHandler(app, { scope: yield* Effect.scope }))
    onTestFinished(() => server.close().closeAllConnections())
    yield* Effect.promise(() => once(server.listen(0, "127.0.0.1"), "listening"))

    const request = get({ host: "127.0.0.1", port: server.address().port })
    const [response] = yield* Effect.promise(() => once(request, "response"))
    yield* Deferred.await(released)
    // Nearly all of this is in the system's buffers for the two sockets.
    expect(pulled * page.length).toBeLessThan(64 * 2 ** 20)
    yield* Effect.promise(() => expect(response.toArray()).rejects.toMatchObject({ code: "ECONNRESET" }))
  })
)
