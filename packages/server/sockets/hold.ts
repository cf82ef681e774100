import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { WebSocket } from "ws"

const PING_INTERVAL = "20 seconds"
const CLOSE_GRACE = "5 seconds"
const GOING_AWAY = 1001

/** The socket, for as long as the Scope lasts. By then it is closed, with or without the client's help. */
export const hold = Effect.fnUntraced(function* (socket: WebSocket) {
  const closed = yield* Deferred.make<number>()
  const over = yield* Deferred.make<void>()

  const close = (code: number, reason?: string) => {
    // A paused socket would never read the reply to its close.
    socket.resume()
    socket.close(code, reason)
    Deferred.doneUnsafe(over, Exit.void)
  }

  // After an error, `ws` closes the socket itself, with a code that says why.
  socket.on("error", () => Deferred.doneUnsafe(over, Exit.void))
  socket.on("close", (code) => Deferred.doneUnsafe(closed, Exit.succeed(code)))
  if (socket.readyState === socket.CLOSED) yield* Deferred.succeed(closed, GOING_AWAY)
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => close(GOING_AWAY)).pipe(
      Effect.andThen(Effect.timeoutOption(Effect.interruptible(Deferred.await(closed)), CLOSE_GRACE)),
      Effect.map(() => socket.terminate())
    )
  )
  return { close, closed: Deferred.await(closed), over: Deferred.await(over) }
})

/** Returns once nothing has come from the client for a whole interval, though it was pinged. */
export const untilDead = Effect.fnUntraced(function* (socket: WebSocket) {
  let alive = true
  for (const sign of ["pong", "message"]) socket.on(sign, () => (alive = true))
  while (alive) {
    alive = false
    socket.ping()
    yield* Effect.sleep(PING_INTERVAL)
  }
  socket.terminate()
})
