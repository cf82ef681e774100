import * as Effect from "effect/Effect"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { isOver } from "../../../runtime/journal/RunState.ts"
import { findRun } from "../../../runtime/operations/find.ts"
import type { EventsRequest } from "../../../runtime/protocol.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { Closing, eventStream, message } from "../sse.ts"

/** A stream that ends, for whatever reason, is asked for again. Only a 204 tells a reader that it has everything. */
export const serveEvents = Effect.fnUntraced(function* (id: string, { follow = true, ...request }: EventsRequest) {
  const runs = yield* Runs
  const { runId, status } = yield* findRun(id)
  if ((isOver(status) || !follow) && Option.isNone(yield* Stream.runHead(runs.events(runId, request))))
    return HttpServerResponse.empty()
  return yield* runs.events(runId, { ...request, follow }).pipe(
    Stream.mapArray((events) => [events.map((event) => message(event, event.seq)).join("")] as const),
    Stream.interruptWhen(yield* Closing),
    // Breaking the connection sends the reader back, to be told what is wrong.
    Stream.orDie,
    eventStream
  )
})
