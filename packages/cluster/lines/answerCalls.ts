import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import { ConversationError } from "../../../services/voice/conversation/ConversationError.ts"
import type { CallerInput } from "../../../services/voice/conversation/Line.ts"
import { type Call, Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { attached, fromFrame, LineEntity, type Ticket, toFrame } from "./LineEntity.ts"
import { makeTickets } from "./tickets.ts"

const make = Effect.gen(function* () {
  const switchboard = yield* Switchboard
  const { isGenuine } = yield* makeTickets
  const calls = new Map<string, Call>()

  const attach = Effect.fnUntraced(function* (ticket: Ticket) {
    if (!isGenuine(ticket)) {
      const message = "The worker refused the call, which was not signed with its database's secret."
      return yield* new ConversationError({ code: "CONVERSATION_NOT_FOUND", message })
    }
    const call = yield* switchboard.attach(ticket)
    yield* Effect.acquireRelease(
      Effect.sync(() => calls.set(ticket.callId, call)),
      () => Effect.sync(() => calls.get(ticket.callId) === call && calls.delete(ticket.callId))
    )
    return Stream.prepend(Stream.map(call.events, toFrame), [attached])
  }, Stream.unwrap)

  return LineEntity.toLayer(
    {
      Attach: ({ payload }) => attach(payload),
      Say: ({ payload: { ticket, frames } }) =>
        Effect.sync(() => {
          const call = isGenuine(ticket) ? calls.get(ticket.callId) : undefined
          for (const frame of frames) call?.send(fromFrame<CallerInput>(frame))
        })
    },
    { concurrency: "unbounded", disableFatalDefects: true }
  )
})

/** Puts callers from a server through to the conversations of this worker. */
export const answerCalls = Layer.unwrap(make)
