import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import type { Mailbox } from "../Mailbox.ts"
import type { VoiceError } from "../VoiceError.ts"
import { backOff, briefly } from "./backoff.ts"
import { dial, type Line, type Protocol } from "./Line.ts"
import type { Timing } from "./Timing.ts"

/** A connection that outlives its lines. */
interface Socket<Message, Event> {
  readonly events: Stream.Stream<Event, VoiceError>
  /**
   * Runs `write` now if a line is up, or else in order once one is. A write that states its size first waits until
   * less than `MAX_WAITING_BYTES` is waiting to go out. One that does not, such as a cancel, never waits.
   */
  send(write: (line: Line<Message>) => void, bytes?: number): Effect.Effect<void, VoiceError>
}

export interface Reconnecting<Message> extends Protocol<Message> {
  /** A line that had been ready is lost. */
  dropped(error: VoiceError): void
  /** A new line is ready. What was sent meanwhile follows. */
  restored(line: Line<Message>): void
}

/** In each direction. It is some 40 seconds of speech. */
export const MAX_WAITING_BYTES = 2 << 20

/**
 * Returns once the provider is ready, and keeps a line up until the Scope closes, the provider hangs up, or it cannot
 * be reached again. The protocol offers to `events`; reading stops while their consumer is far behind.
 */
export const openSocket = Effect.fnUntraced(function* <Message, Event>(
  protocol: Reconnecting<Message>,
  events: Mailbox<Event>,
  timing: Timing
) {
  const opened = Deferred.makeUnsafe<void, VoiceError>()
  const room = Latch.makeUnsafe(true)
  const backlog: Array<(line: Line<Message>) => void> = []
  let backlogBytes = 0
  let unreadBytes = 0
  let current: Line<Message> | undefined
  let ended: VoiceError | undefined
  let retried = 0

  const full = () => (current?.buffered ?? backlogBytes) >= MAX_WAITING_BYTES
  const wakeSenders = () => void (room.isOpen() || full() || room.openUnsafe())

  const attach: Protocol<Message>["attach"] = (line) => {
    const handler = protocol.attach({
      ...line,
      ready() {
        if (Deferred.isDoneUnsafe(opened)) protocol.restored(line)
        current = line
        for (const write of backlog.splice(0)) write(line)
        backlogBytes = 0
        wakeSenders()
        line.ready()
      }
    })
    return {
      ...handler,
      flushed: wakeSenders,
      receive(message, bytes) {
        handler.receive(message, bytes)
        unreadBytes = events.size() === 0 ? 0 : unreadBytes + bytes
        if (unreadBytes >= MAX_WAITING_BYTES) current?.setReading(false)
      }
    }
  }

  const holdOneLine = Effect.gen(function* () {
    const line = yield* dial({ ...protocol, attach }, timing)
    const since = yield* Clock.currentTimeMillis
    yield* Deferred.succeed(opened, undefined)
    yield* Effect.tapError(line.closed, (error) =>
      Effect.map(Clock.currentTimeMillis, (now) => {
        if (now - since >= timing.healthyMs) retried = 0
        current = undefined
        if (error.retryable) protocol.dropped(error)
      })
    )
  }).pipe(Effect.scoped)

  const end = (exit: Exit.Exit<void, VoiceError>) =>
    Effect.sync(() => {
      const failed = Exit.isFailure(exit) && !Cause.hasInterruptsOnly(exit.cause)
      const error = failed ? exit.cause.reasons.find(Cause.isFailReason)?.error : undefined
      ended = error ?? protocol.peer.error("VOICE_FAILED", "the session has ended")
      current = undefined
      backlog.length = 0
      room.openUnsafe()
      Deferred.doneUnsafe(opened, exit)
      if (failed) events.fail(exit.cause)
      else events.end()
    })

  yield* Effect.gen(function* () {
    while (true) {
      const error = yield* Effect.catch(Effect.as(holdOneLine, undefined), Effect.succeed)
      if (error === undefined) return
      yield* backOff(error, retried++, Deferred.isDoneUnsafe(opened) ? timing : briefly(timing))
    }
  }).pipe(Effect.onExit(end), Effect.forkScoped({ startImmediately: true }))
  yield* Deferred.await(opened)

  const socket: Socket<Message, Event> = {
    events: Stream.mapArray(events.stream, (batch) => {
      unreadBytes = 0
      current?.setReading(true)
      return batch
    }),
    send: (write, bytes = 0) =>
      Effect.suspend(() => {
        if (ended !== undefined) return Effect.fail(ended)
        if (bytes > 0 && full()) {
          room.closeUnsafe()
          return Effect.andThen(room.await, socket.send(write, bytes))
        }
        if (current !== undefined) write(current)
        else {
          backlog.push(write)
          backlogBytes += bytes
        }
        return Effect.void
      })
  }
  return socket
})
