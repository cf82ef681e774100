import * as Effect from "effect/Effect"
import { type IncomingMessage, STATUS_CODES } from "node:http"
import { unescape } from "node:querystring"
import type { Duplex } from "node:stream"
import type { WebSocket } from "ws"
import { Access } from "../Access.ts"
import { bodyOf, headersOf, type Refused, reject, statuses } from "../failures.ts"
import { Closing } from "../sse.ts"
import { chatDoor } from "./chat.ts"

/** A request for a WebSocket, whose Host and Origin have passed. */
export interface Knock {
  readonly query: URLSearchParams
  /** Unchecked, and empty if there is none. */
  readonly token: string
  readonly maxBodyBytes: number
}

/** A page cannot set a WebSocket's headers, so OpenAI's clients put the token in a subprotocol. */
const tokenProtocol = /(?:^|,)\s*openai-insecure-api-key\.([^\s,]+)/

const tokenOf = ({ headers }: IncomingMessage) =>
  (
    /^bearer +(\S+)$/i.exec(headers.authorization ?? "") ?? tokenProtocol.exec(headers["sec-websocket-protocol"] ?? "")
  )?.[1] ?? ""

/** A door refuses a knock while it is still HTTP, or says how to serve its socket, which comes paused. */
const doorAt = Effect.fnUntraced(function* (path: string, knock: Knock) {
  if (path === "/v1/realtime") return yield* (yield* Effect.promise(() => import("./realtime.ts"))).realtimeDoor(knock)
  const chat = /^(?:\/v1(?:\/workflows\/([^/]+))?)?\/chat\/completions$/.exec(path)
  if (chat !== null) return yield* chatDoor(knock, chat[1] && unescape(chat[1]))
  return yield* (yield* Access).countGuest() ?? reject("NOT_FOUND", "There is no WebSocket at this path.")
})

const turnAway = (socket: Duplex, error: Refused) => {
  const [status, body] = [statuses[error.code], JSON.stringify(bodyOf(error))]
  const headers = Object.entries({
    ...headersOf(error),
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
    connection: "close"
  }).map(([name, value]) => `${name}: ${value}\r\n`)
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers.join("")}\r\n${body}`, () => socket.destroy())
}

/** Gives nothing if the handshake is malformed, which `ws` answers itself, or if the client has gone. */
const accept = Effect.fnUntraced(function* (
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
  maxPayload: number
) {
  const { WebSocketServer } = yield* Effect.promise(() => import("ws"))
  // By default the first protocol is echoed, and that may be the token.
  const handleProtocols = (offered: Set<string>) => offered.has("realtime") && "realtime"
  let accepted: WebSocket | undefined
  new WebSocketServer({ noServer: true, maxPayload, handleProtocols }).handleUpgrade(request, socket, head, (it) => {
    it.pause()
    accepted = it
  })
  return accepted
})

/** Serves one request for a WebSocket, until the socket closes or the server does. */
export const upgrade = Effect.fnUntraced(function* (
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
  maxBodyBytes: number
) {
  // Node has let go of the socket, so nothing else would hear of a reset.
  socket.on("error", () => socket.destroy())
  const [, path = "", query] = /^([^?]*)(.*)$/.exec(request.url ?? "") ?? []
  yield* Effect.gen(function* () {
    const refusal = (yield* Access).checkProvenance(request.headers)
    if (refusal !== undefined) return yield* refusal
    const knock = { query: new URLSearchParams(query), token: tokenOf(request), maxBodyBytes }
    const { maxPayload, serve } = yield* doorAt(path, knock)
    const accepted = yield* accept(request, socket, head, maxPayload)
    if (accepted !== undefined) yield* serve(accepted)
  }).pipe(
    Effect.catch((error) => Effect.sync(() => turnAway(socket, error))),
    Effect.tapDefect((defect) => Effect.logError("A WebSocket hit a bug.", defect)),
    Effect.onError(() => Effect.sync(() => socket.destroy())),
    Effect.raceFirst(yield* Closing)
  )
})
