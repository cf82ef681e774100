import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Stream from "effect/Stream"
import { suggest } from "../../../dsl/Diagnostic.ts"
import { Backend } from "../../../runtime/journal/Backend.ts"
import { RunEvent } from "../../../runtime/journal/Event.ts"
import { readEvents } from "../../../runtime/journal/read.ts"
import { isOver } from "../../../runtime/journal/RunState.ts"
import { wantedBy } from "../../../runtime/operations/events.ts"
import { findRun } from "../../../runtime/operations/find.ts"
import type { EventsRequest } from "../../../runtime/protocol.ts"
import { reject } from "../failures.ts"
import { Closing, eventStream, message } from "../sse.ts"
import { type Tail, Tails } from "../Tails.ts"

const eventTypes = new Set<string>(RunEvent.members.map(({ fields }) => fields.type.literal))

/** About the most that is held for a reader, however far behind it is. */
const pageCharacters = 128 * 1024

/** A stream that ends, for whatever reason, is asked for again. Only a 204 tells a reader that it has everything. */
export const serveEvents = Effect.fnUntraced(function* (id: string, request: EventsRequest) {
  const unknown = request.types?.find((type) => !eventTypes.has(type))?.slice(0, 100)
  if (unknown !== undefined)
    return yield* reject(
      "INVALID_INPUT",
      `No event has the type ${JSON.stringify(unknown)}.${suggest(unknown, eventTypes)}`
    )
  const backend = yield* Backend
  const tails = yield* Tails
  const { runId, status } = yield* findRun(id)
  const isWanted = wantedBy(request)
  let seq = request.afterSeq ?? 0

  /** The next messages in the database, or nothing. */
  const stored = Effect.suspend(() => {
    let page = ""
    return readEvents(runId, { afterSeq: seq, commitsAtOnce: 32 }, (event) => {
      seq = event.seq
      if (isWanted(event)) page += message(event, seq)
      return page.length < pageCharacters
    }).pipe(Effect.map(() => page))
  }).pipe(Effect.provideService(Backend, backend))

  /** The next messages when there are some, or nothing once the run has ended. */
  const live = Effect.fnUntraced(function* (tail: Tail) {
    for (;;) {
      const [{ changed, hasEnded }, recent, before] = [tail, tail.after(seq), seq]
      seq += recent?.length ?? 0
      const page = recent?.map(({ event, text }) => (isWanted(event) ? text : "")).join("") ?? (yield* stored)
      if (page !== "" || hasEnded) return page
      if (seq === before) yield* Deferred.await(changed)
    }
  })

  const follows = request.follow !== false && !isOver(status)
  const first = yield* stored
  if (first === "" && !follows) return HttpServerResponse.empty()
  const rest = follows
    ? Stream.unwrap(Effect.map(tails.of(runId), (tail) => Stream.fromEffectRepeat(live(tail))))
    : Stream.fromEffectRepeat(stored)
  return yield* rest.pipe(
    Stream.takeWhile((page) => page !== ""),
    Stream.prepend(first === "" ? [] : [first]),
    Stream.interruptWhen(yield* Closing),
    // Breaking the connection sends the reader back, to be told what is wrong.
    Stream.orDie,
    eventStream
  )
})
