import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { WebSocket } from "ws"
import { findHead, findRun } from "../../../runtime/operations/find.ts"
import { ConversationError } from "../../../services/voice/conversation/ConversationError.ts"
import { Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { Access } from "../Access.ts"
import { conversationsOf } from "../conversations.ts"
import { reject } from "../failures.ts"
import { MAX_MESSAGE_BYTES } from "../realtime/limits.ts"
import { serveRealtime } from "../realtime/serveRealtime.ts"
import { RealtimeTokens, type Wanted } from "./RealtimeTokens.ts"
import type { Knock } from "./upgrade.ts"

/** A caller may dial as soon as its run is stored, which is before the step is reached. */
const ringing = Schedule.upTo(Schedule.spaced("100 millis"), { duration: "10 seconds" })

const notFound = (message: string) => new ConversationError({ code: "CONVERSATION_NOT_FOUND", message })

/** The journal fills in what the caller left out, since the step may be in another process. */
const attach = Effect.fnUntraced(function* (wanted: Wanted) {
  const { runId } = yield* findHead(wanted.runId)
  const [step, other] = (yield* conversationsOf(runId)).filter(
    ({ nodeId, iteration = "0" }) =>
      (wanted.nodeId ?? nodeId) === nodeId && (wanted.iteration ?? iteration) === iteration
  )
  if (step === undefined)
    return yield* notFound(`Run ${runId} is not waiting for a caller${wanted.nodeId ? " at that step" : ""}.`)
  if (other !== undefined)
    return yield* reject(
      "INVALID_INPUT",
      `Run ${runId} holds several conversations. Give a nodeId, or in a loop an iteration.`
    )
  return yield* (yield* Switchboard).attach(step)
})

const ring = (wanted: Wanted) =>
  attach(wanted).pipe(
    Effect.retry({
      schedule: ringing,
      while: ({ _tag }) =>
        _tag === "ConversationError" && Effect.map(findHead(wanted.runId), ({ status }) => status === "running")
    }),
    Effect.mapError(({ message }) => notFound(message))
  )

/** Clients made for OpenAI can name only a model, so that stands for the run. */
const wantedIn = Effect.fnUntraced(function* ({ query, token }: Knock) {
  const refusal = (yield* Access).checkToken(token)
  if (refusal !== undefined) return yield* refusal
  const { model, runId = model, nodeId, iteration } = Object.fromEntries(query)
  if (runId === undefined) return yield* reject("INVALID_INPUT", "Name the run to call, as ?runId= or as the model.")
  return { runId: (yield* findRun(runId)).runId, nodeId, iteration }
})

/** `/v1/realtime`. A short-lived token says by itself what is called, whatever the query does. */
export const realtimeDoor = Effect.fnUntraced(function* (knock: Knock) {
  const granted = (yield* RealtimeTokens).read(knock.token)
  const refusal = granted && (yield* Access).countGuest()
  if (refusal !== undefined) return yield* refusal
  const wanted = granted ?? (yield* wantedIn(knock))
  return { maxPayload: MAX_MESSAGE_BYTES, serve: (socket: WebSocket) => serveRealtime(socket, ring(wanted)) }
})
