import * as NodeHttpServerRequest from "@effect/platform-node/NodeHttpServerRequest"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Stream from "effect/Stream"

/** Shorter than the time after which proxies drop a silent connection. */
const keepAlive = "15 seconds"

/** A reader that takes nothing for this long is dropped. */
export const StalledMs = Context.Reference("effectoon/StalledMs", { defaultValue: () => 60_000 })

/** Completes when the server wants its streams to end. */
export class Closing extends Context.Service<Closing, Effect.Effect<void>>()("effectoon/Closing") {}

export const dropIfStalled = Effect.gen(function* () {
  const response = NodeHttpServerRequest.toServerResponse(yield* HttpServerRequest)
  response.setTimeout(yield* StalledMs, () => response.destroy())
})

/** JSON has no line breaks, so nothing in `data` can end the message or add a field. */
export const message = (data: unknown, id?: number): string =>
  `${id === undefined ? "" : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`

/** Messages are pulled only as the socket takes them, so a slow reader holds back its source and fills no buffer. */
export const eventStream = Effect.fnUntraced(function* (messages: Stream.Stream<string>) {
  yield* dropIfStalled
  // The first comment goes at once, and takes the headers with it.
  const comments = Stream.map(Stream.tick(keepAlive), () => ":\n\n")
  const body = messages.pipe(Stream.merge(comments, { haltStrategy: "left" }), Stream.encodeText)
  return HttpServerResponse.stream(body, { contentType: "text/event-stream", headers: { "x-accel-buffering": "no" } })
})
