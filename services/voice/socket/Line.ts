import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { IncomingMessage } from "node:http"
import { WebSocket } from "ws"
import type { Peer } from "../Peer.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { Timing } from "./Timing.ts"

/** One WebSocket connection that carries JSON. */
export interface Line<Message> {
  send(message: Message): void
  /** The provider has accepted the session. */
  ready(): void
  /** Ends the line with this error. Nothing more is received. */
  abort(error: VoiceError): void
  /** Bytes sent that the network has not yet taken. */
  readonly buffered: number
  /** While it is off, the peer's messages wait in the network. */
  setReading(on: boolean): void
  /** Succeeds if the peer hung up on purpose. */
  readonly closed: Effect.Effect<void, VoiceError>
}

/** What a provider does with one connection. */
export interface Handler {
  /** Whatever this throws ends the line as a breach of protocol. */
  receive(message: unknown, bytes: number): void
  /** Why the peer closed the line, if it has said more than the code does. */
  explain?(code: number, reason: string): VoiceError | "hung-up" | undefined
  /** The network has taken a message. */
  flushed?(): void
}

export interface Protocol<Message> {
  readonly peer: Peer
  /** Asked again for every connection. */
  endpoint(): { readonly url: URL; readonly headers?: Record<string, string>; readonly subprotocol?: string }
  /** Called when the socket opens, before any message. */
  attach(line: Line<Message>): Handler
}

const MAX_MESSAGE_BYTES = 16 << 20
const MAX_REFUSAL_LENGTH = 4096
const CLOSE_GRACE = "1 second"

const readRefusal = (response: IncomingMessage, done: (body: string) => void) => {
  let body = ""
  response.setEncoding("utf8")
  response.on("data", (text: string) => {
    body += text
    if (body.length > MAX_REFUSAL_LENGTH) done(body)
  })
  response.on("close", () => done(body))
}

/** Connects once, and returns when the provider is ready. The socket is closed by the time that the Scope is. */
export const dial = Effect.fnUntraced(function* <Message>(protocol: Protocol<Message>, timing: Timing) {
  const { peer } = protocol
  const { url, headers, subprotocol } = protocol.endpoint()
  const ready = Deferred.makeUnsafe<Line<Message>, VoiceError>()
  const closed = Deferred.makeUnsafe<void, VoiceError>()
  const gone = Deferred.makeUnsafe<void>()
  const unavailable = (problem: string) => peer.error("VOICE_UNAVAILABLE", `${url.host} ${problem}`)
  let missedPings = 0

  const settle = (outcome: VoiceError | "hung-up") => {
    Deferred.doneUnsafe(closed, outcome === "hung-up" ? Exit.void : Exit.fail(outcome))
    Deferred.doneUnsafe(ready, Exit.fail(outcome === "hung-up" ? unavailable("hung up before it was ready") : outcome))
  }

  const open = () => {
    // Audio barely compresses, and zlib would put a trip through the thread pool before every chunk.
    const ws = new WebSocket(url, subprotocol, { headers, maxPayload: MAX_MESSAGE_BYTES, perMessageDeflate: false })
    let handler: Handler | undefined
    const flushed = () => handler?.flushed?.()
    const line: Line<Message> = {
      send: (message) => ws.send(JSON.stringify(message), flushed),
      ready: () => void Deferred.doneUnsafe(ready, Exit.succeed(line)),
      abort(error) {
        settle(error)
        ws.terminate()
      },
      get buffered() {
        return ws.bufferedAmount
      },
      setReading(on) {
        if (on === ws.isPaused) ws[on ? "resume" : "pause"]()
      },
      closed: Deferred.await(closed)
    }
    ws.on("open", () => (handler = protocol.attach(line)))
    ws.on("pong", () => (missedPings = 0))
    ws.on("message", (data: Buffer) => {
      missedPings = 0
      if (Deferred.isDoneUnsafe(closed)) return
      try {
        handler?.receive(JSON.parse(data.toString()), data.length)
      } catch (cause) {
        const problem = cause instanceof Error ? cause.message : String(cause)
        line.abort(peer.error("VOICE_PROTOCOL", `${url.host} sent a message that cannot be read: ${problem}`))
      }
    })
    ws.on("unexpected-response", (_, response) =>
      readRefusal(response, (body) => line.abort(peer.refusal(response.statusCode ?? 0, body)))
    )
    ws.on("error", (error: NodeJS.ErrnoException) =>
      line.abort(
        error.code?.startsWith("WS_ERR_")
          ? peer.error("VOICE_PROTOCOL", `${url.host} broke the WebSocket protocol: ${error.message}`)
          : unavailable(`cannot be reached: ${error.message || error.code}`)
      )
    )
    ws.on("close", (code, reason) => {
      settle(handler?.explain?.(code, String(reason)) ?? unavailable(`closed the line: ${code} ${reason}`.trim()))
      Deferred.doneUnsafe(gone, Exit.void)
    })
    return { ws, line }
  }

  const { ws, line } = yield* Effect.acquireRelease(
    Effect.try({ try: open, catch: (cause) => peer.error("VOICE_CONFIG_INVALID", `it cannot connect: ${cause}`) }),
    ({ ws }) =>
      Effect.suspend(() => {
        settle("hung-up")
        ws.resume()
        ws.close(1000)
        return Deferred.await(gone).pipe(
          Effect.timeoutOrElse({ duration: CLOSE_GRACE, orElse: () => Effect.sync(() => ws.terminate()) })
        )
      })
  )

  yield* Effect.timeoutOrElse(Deferred.await(ready), {
    duration: timing.connectTimeoutMs,
    orElse: () => Effect.fail(peer.error("VOICE_TIMEOUT", `${url.host} was not ready in ${timing.connectTimeoutMs} ms`))
  })

  // Two pings must go unanswered: after this process stalls, the timer runs before the pong that is waiting is read.
  yield* Effect.sync(() => {
    if (ws.isPaused) missedPings = 0
    if (missedPings++ < 2) ws.ping()
    else line.abort(peer.error("VOICE_TIMEOUT", `${url.host} has stopped answering pings`))
  }).pipe(Effect.delay(timing.pingMs), Effect.forever, Effect.forkScoped)

  return line
})
