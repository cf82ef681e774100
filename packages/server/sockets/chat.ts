import * as Effect from "effect/Effect"
import * as FiberHandle from "effect/FiberHandle"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { randomUUID } from "node:crypto"
import type { WebSocket } from "ws"
import { showError } from "../../../dsl/schema/Type.ts"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import { Access } from "../Access.ts"
import { startReply } from "../chat/reply.ts"
import { SocketRequest } from "../chat/wire.ts"
import { bodyOf, reject } from "../failures.ts"
import { hold, untilDead } from "./hold.ts"
import type { Knock } from "./upgrade.ts"

const decode = Schema.decodeUnknownEffect(Schema.fromJsonString(SocketRequest))

const mostUnsentBytes = 16 * 2 ** 20

/** EVI speaks each message by itself, so text goes a whole sentence at a time. */
const bySentence = <E>(pieces: Stream.Stream<string, E>) =>
  pieces.pipe(
    Stream.mapAccum(
      () => "",
      (held, piece) => {
        const sentences = (held + piece).split(/(?<=[.!?]\s|[\n。！？])/)
        return [sentences.pop() ?? "", sentences]
      },
      { onHalt: (held) => [held] }
    ),
    Stream.filter((text) => text.trim() !== "")
  )

const serveChat = Effect.fnUntraced(function* (socket: WebSocket, workflowId: string) {
  const access = yield* Access
  const { close, closed, over } = yield* hold(socket)
  const ownSessionId = randomUUID()

  /** Returns once the socket has taken it, so that a slow reader holds back its reply and fills no buffer. */
  const send = (message: object) =>
    Effect.callback<void>((resume) => socket.send(JSON.stringify(message), () => resume(Effect.void)))

  const answer = Effect.fnUntraced(
    function* (data: string) {
      const request = yield* Effect.mapError(decode(data), (error) =>
        reject("INVALID_INPUT", `In the message: ${showError(error)}.`)
      )
      const messages = request.messages.flatMap(({ message, models }) => (message ? { ...message, models } : []))
      const custom_session_id = request.custom_session_id ?? ownSessionId
      const { pieces } = yield* startReply(workflowId, messages, custom_session_id)
      yield* Stream.runForEach(bySentence(pieces), (text) => send({ type: "assistant_input", text, custom_session_id }))
    },
    Effect.catch((error) => send({ type: "error", ...bodyOf(error).error })),
    Effect.andThen(send({ type: "assistant_end" }))
  )

  // A new message means that the user has spoken again, and is no longer listening to the reply before.
  const replace = yield* FiberHandle.makeRuntime<Effect.Services<ReturnType<typeof answer>>>()
  socket.binaryType = "nodebuffer"
  socket.on("message", (data: Buffer) => {
    if (socket.readyState !== socket.OPEN) return
    if (access.countChat() !== undefined) close(1008, "rate_limit_exceeded")
    else if (socket.bufferedAmount > mostUnsentBytes) close(1008, "client_too_slow")
    else replace(answer(data.toString()))
  })
  socket.resume()
  yield* Effect.raceAllFirst([over, closed, untilDead(socket)])
}, Effect.scoped)

/** The WebSocket form of `/chat/completions`. All that EVI can be given for it is a URL, so that may hold the token. */
export const chatDoor = Effect.fnUntraced(function* (
  { query, token, maxBodyBytes }: Knock,
  inPath: string | undefined
) {
  const access = yield* Access
  const refusal = token === "" ? access.checkUrlToken(query.get("token") ?? "") : access.checkChatToken(token)
  if (refusal !== undefined) return yield* refusal
  const workflowId = inPath ?? query.get("model")
  if (workflowId === null) return yield* reject("INVALID_INPUT", "Name a workflow, as ?model=.")
  yield* (yield* Catalog).find(workflowId)
  return { maxPayload: maxBodyBytes, serve: (socket: WebSocket) => serveChat(socket, workflowId) }
})
