import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { WebSocket } from "ws"
import type { ConversationError } from "../../../services/voice/conversation/ConversationError.ts"
import type { Call } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { hold, untilDead } from "../sockets/hold.ts"
import { readClientEvent } from "./clientEvents.ts"
import { fromClient } from "./fromClient.ts"
import { fromConversation } from "./fromConversation.ts"
import { checkSize, makeLimits, MAX_UNSENT_BYTES } from "./limits.ts"
import { Refusal } from "./Refusal.ts"
import type { Send } from "./serverEvents.ts"
import { Session } from "./Session.ts"

const NORMAL = 1000
/** What `close()` with no code arrives as. */
const NO_STATUS = 1005

/** The refusals that cost a client its connection. */
const closeCodes: Partial<Record<Refusal["code"], number>> = {
  rate_limit_exceeded: 1008,
  client_too_slow: 1008,
  message_too_large: 1009,
  conversation_not_found: 4404,
  line_closed: 4409
}

const LINE_CLOSED = "Another caller has taken the line, or the step has stopped. The run's status says which."

const own = Effect.fnUntraced(function* (socket: WebSocket) {
  const { close, closed, over } = yield* hold(socket)
  let events = 0

  const write: Send = (event) => {
    if (socket.readyState === socket.OPEN) socket.send(JSON.stringify({ event_id: `event_${++events}`, ...event }))
  }
  const refuse = ({ code, message }: Refusal, event_id: string | null = null) => {
    write({ type: "error", error: { type: "invalid_request_error", code, message, event_id } })
    if (closeCodes[code] !== undefined) close(closeCodes[code], code)
  }
  const send: Send = (event) => {
    if (socket.bufferedAmount <= MAX_UNSENT_BYTES) return write(event)
    refuse(new Refusal({ code: "client_too_slow", message: `${MAX_UNSENT_BYTES} bytes of events were left unread.` }))
  }

  return { send, refuse, close, closed, over }
})

const relay = Effect.fnUntraced(function* (
  socket: WebSocket,
  { send, refuse, close, closed, over }: Effect.Success<ReturnType<typeof own>>,
  call: Call
) {
  const clock = yield* Clock.Clock
  const limits = makeLimits(() => Number(clock.monotonicTimeNanosUnsafe()) / 1e6)
  const session = new Session(send, call.send)
  const [onClient, onConversation] = [fromClient(session, limits), fromConversation(session)]

  const receive = (data: Buffer) => {
    if (socket.readyState !== socket.OPEN) return
    const excess = limits.messages() ?? checkSize(data) ?? limits.bytes(data.length)
    if (excess) return refuse(excess)
    const { eventId, event } = readClientEvent(data.toString())
    const streams = !(event instanceof Refusal) && ["input_audio_buffer.append", "effectoon.heard"].includes(event.type)
    const refusal = (streams ? undefined : limits.requests()) ?? (event instanceof Refusal ? event : onClient(event))
    if (refusal) refuse(refusal, eventId)
  }
  const countControlFrame = () => {
    const excess = limits.requests()
    if (excess) refuse(excess)
  }

  send({ type: "session.created", session: session.describe() })
  socket.binaryType = "nodebuffer"
  socket.on("message", receive).on("ping", countControlFrame).on("pong", countControlFrame).resume()

  const conversation = Stream.runForEachArray(call.events, (events) =>
    Effect.sync(() => {
      events.forEach(onConversation)
      if (events.at(-1)?.type === "Ended") close(NORMAL)
    })
  ).pipe(
    Effect.match({
      onSuccess: () => refuse(new Refusal({ code: "line_closed", message: LINE_CLOSED })),
      onFailure: ({ message }) => refuse(new Refusal({ code: "rate_limit_exceeded", message }))
    })
  )
  // Any other end is a dropped line, and the conversation waits for the caller to come back.
  const hangUp = Effect.map(closed, (code) => (code === NORMAL || code === NO_STATUS) && call.send({ type: "HangUp" }))
  yield* Effect.raceAllFirst([over, hangUp, conversation, untilDead(socket)])
})

/**
 * Makes the client of an accepted WebSocket the caller that `attach` gives, speaking the OpenAI Realtime protocol. It
 * returns when the socket is closed, and interrupting it closes the socket and leaves the conversation waiting.
 *
 * Call `socket.pause()` as soon as the socket is accepted, so that no message is lost before this runs.
 */
export const serveRealtime = Effect.fn("serveRealtime")(function* <R>(
  socket: WebSocket,
  attach: Effect.Effect<Call, ConversationError, R>
) {
  const client = yield* own(socket)
  // A Scope of its own, so that the line is free at once, however long the socket takes to close.
  yield* Effect.flatMap(attach, (call) => relay(socket, client, call)).pipe(
    Effect.scoped,
    Effect.catchTag("ConversationError", ({ message }) =>
      Effect.sync(() => client.refuse(new Refusal({ code: "conversation_not_found", message })))
    )
  )
}, Effect.scoped)
