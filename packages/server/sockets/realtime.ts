import * as Effect from "effect/Effect"
import type { WebSocket } from "ws"
import { findHead } from "../../../runtime/operations/find.ts"
import { answersTo, type Wanted } from "../../../services/voice/conversation/lines/address.ts"
import { Switchboard } from "../../../services/voice/conversation/lines/Switchboard.ts"
import { Access } from "../Access.ts"
import { reject } from "../failures.ts"
import { MAX_MESSAGE_BYTES } from "../realtime/limits.ts"
import { serveRealtime } from "../realtime/serveRealtime.ts"
import { RealtimeTokens } from "./RealtimeTokens.ts"
import type { Knock } from "./upgrade.ts"

/** A caller may dial as soon as its run is stored, which is before the step is reached. */
const ringMs = 10_000
const pollMs = 50

/** Returns when the step is there or is not coming. A page can read why over the socket, and not from a handshake. */
const ring = Effect.fnUntraced(function* (wanted: Wanted) {
  const switchboard = yield* Switchboard
  for (let waitedMs = 0; ; waitedMs += pollMs) {
    const { runId, status } = yield* findHead(wanted.runId)
    const address = { ...wanted, runId }
    const isThere = (yield* switchboard.conversations).some((it) => answersTo(it, address))
    if (isThere || status !== "running" || waitedMs >= ringMs) return address
    yield* Effect.sleep(pollMs)
  }
})

/** Clients made for OpenAI can name only a model, so that stands for the run. */
const wantedIn = Effect.fnUntraced(function* ({ query, token }: Knock) {
  const refusal = (yield* Access).checkToken(token)
  if (refusal !== undefined) return yield* refusal
  const { model, runId = model, nodeId, iteration } = Object.fromEntries(query)
  if (runId === undefined) return yield* reject("INVALID_INPUT", "Name the run to call, as ?runId= or as the model.")
  return { runId, nodeId, iteration }
})

/** `/v1/realtime`. A short-lived token says by itself what is called, whatever the query does. */
export const realtimeDoor = Effect.fnUntraced(function* (knock: Knock) {
  const granted = (yield* RealtimeTokens).read(knock.token)
  const refusal = granted && (yield* Access).countGuest()
  if (refusal !== undefined) return yield* refusal
  const address = yield* ring(granted ?? (yield* wantedIn(knock)))
  return { maxPayload: MAX_MESSAGE_BYTES, serve: (socket: WebSocket) => serveRealtime(socket, address) }
})
