import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import { Backend } from "../../../runtime/journal/Backend.ts"
import { ConversationError } from "../../../services/voice/conversation/ConversationError.ts"
import type { CallerInput, LineEvent } from "../../../services/voice/conversation/Line.ts"
import {
  type Call,
  type ConversationAddress,
  Switchboard
} from "../../../services/voice/conversation/lines/Switchboard.ts"
import * as Mailbox from "../../../services/voice/Mailbox.ts"
import { isWorker } from "../../../services/persistence/Owner.ts"
import { attached, fromFrame, LineEntity, toFrame } from "./LineEntity.ts"
import { makeTickets } from "./tickets.ts"

const mostUnread = 8192
const patience = "5 seconds"

const notFound = ({ nodeId, runId }: ConversationAddress, why: string) =>
  new ConversationError({ code: "CONVERSATION_NOT_FOUND", message: `Step ${nodeId} of run ${runId} ${why}.` })

const make = Effect.gen(function* () {
  const { runs } = (yield* Backend).persistence
  const local = yield* Switchboard
  const clientFor = yield* LineEntity.client
  const { issue } = yield* makeTickets

  const attach = Effect.fnUntraced(function* (address: ConversationAddress) {
    const unreachable = notFound(address, "is on a worker that does not answer. Call again in a few seconds")
    const row = yield* Effect.orElseSucceed(runs.get(address.runId), () => undefined)
    if (row === undefined || !isWorker(row.owner)) return yield* notFound(address, "is not waiting for a caller")

    const worker = clientFor(row.homeId)
    const ticket = issue(address)
    const through = yield* Deferred.make<void, ConversationError>()
    const events = yield* Mailbox.make<LineEvent>(mostUnread, `The caller left ${mostUnread} events unread.`)
    const inputs = yield* Mailbox.make<CallerInput>(mostUnread, `The worker left ${mostUnread} messages unread.`)

    // When a worker is lost the cluster sends the request on to the next, and what answers there is another call.
    yield* worker.Attach(ticket).pipe(
      Stream.takeWhile(({ json }) => json !== attached.json || Deferred.doneUnsafe(through, Exit.void)),
      Stream.runForEach((frame) => Effect.sync(() => frame.json !== attached.json && events.put(fromFrame(frame)))),
      Effect.catchTags({
        ConversationError: (error) => Deferred.fail(through, error),
        VoiceError: (error) => Effect.sync(() => events.fail(Cause.fail(error)))
      }),
      Effect.ignoreCause,
      Effect.ensuring(Effect.andThen(Deferred.fail(through, unreachable), Effect.sync(events.end))),
      Effect.forkScoped
    )
    yield* Effect.timeoutOrElse(Deferred.await(through), { duration: patience, orElse: () => unreachable })

    // One request at a time keeps the order. What comes meanwhile goes with the next.
    const saying = yield* inputs.stream.pipe(
      Stream.runForEachArray((some) => Effect.timeout(worker.Say({ ticket, frames: some.map(toFrame) }), patience)),
      Effect.catchCause(() => Effect.sync(events.end)),
      Effect.forkScoped
    )
    // A hang-up is sent just before the scope closes, and must still arrive.
    yield* Effect.addFinalizer(() => Effect.andThen(Effect.sync(inputs.end), Fiber.await(saying)))
    return { events: events.stream, send: inputs.put } satisfies Call
  })

  return Switchboard.of({ ...local, attach })
})

/** A switchboard whose callers reach a conversation on whichever worker holds it. */
export const placeCalls = Layer.effect(Switchboard, make)
