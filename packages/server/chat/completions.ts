import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Stream from "effect/Stream"
import { randomUUID } from "node:crypto"
import { bodyOf, reject, responseOf } from "../failures.ts"
import { eventStream, message } from "../sse.ts"
import { startReply } from "./reply.ts"
import type { ChatRequest, Chunk, Completion } from "./wire.ts"

/** A workflow as an OpenAI model. EVI takes the fingerprint for the chat's session id, and sends it back from then on. */
export const complete = Effect.fnUntraced(function* (
  { model, messages, stream, stream_options }: ChatRequest,
  sessionId: string = randomUUID()
) {
  if (!model) return yield* reject("INVALID_INPUT", 'Name a workflow as the "model". GET /v1/models lists them.')
  const { runId, pieces, whole } = yield* startReply(model, messages, sessionId)
  const created = Math.floor((yield* Clock.currentTimeMillis) / 1000)
  const head = { id: runId, created, model, system_fingerprint: sessionId }

  if (!stream) {
    return yield* Effect.match(Stream.runDrain(pieces), {
      // OpenAI's clients would otherwise ask again by themselves, and so start a second run.
      onFailure: (error) => HttpServerResponse.setHeader(responseOf(error), "x-should-retry", "false"),
      onSuccess: () =>
        HttpServerResponse.jsonUnsafe({
          ...head,
          object: "chat.completion",
          choices: [{ index: 0, message: { role: "assistant", content: whole.text }, finish_reason: "stop" }],
          usage: whole.usage
        } satisfies Completion)
    })
  }

  const chunk = (rest: Pick<Chunk, "choices" | "usage">) =>
    message({ ...head, object: "chat.completion.chunk", ...rest })
  const choice = (delta: Chunk["choices"][number]["delta"], finish_reason: "stop" | null = null) =>
    chunk({ choices: [{ index: 0, delta, finish_reason }] })
  const ending = () =>
    `${choice({}, "stop")}${stream_options?.include_usage ? chunk({ choices: [], usage: whole.usage }) : ""}data: [DONE]\n\n`

  return yield* pieces.pipe(
    Stream.map((content) => choice({ content })),
    Stream.prepend([choice({ role: "assistant", content: "" })]),
    Stream.concat(Stream.sync(ending)),
    Stream.catch((error) => Stream.succeed(message(bodyOf(error)))),
    eventStream
  )
})
