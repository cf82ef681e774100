import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Stream from "effect/Stream"
import type { Blobs } from "../../persistence/Blobs.ts"
import type { PersistenceError } from "../../persistence/PersistenceError.ts"
import { VoiceError } from "../VoiceError.ts"
import type { ConversationRequest, ConversationResult } from "./Conversation.ts"
import { ConversationError } from "./ConversationError.ts"
import { holdCall, lacksOutput, type RealtimeRequest } from "./holdCall.ts"
import * as Journal from "./Journal.ts"
import type { Connection } from "./Line.ts"
import { storeRecording } from "./Recorder.ts"
import { END_TOOL, runCall } from "./toolCalls.ts"

/** For when the user is gone and only the output is still wanted. */
const nobody: Connection = { input: Stream.never, send: () => {} }

const isRealtime = (request: ConversationRequest): request is RealtimeRequest => request.voice.connect !== undefined

/** A fresh start, a resume after a crash and a caller's return are one path: a new session, given the history. */
const holdCalls = Effect.fnUntraced(function* (
  request: RealtimeRequest,
  journal: Journal.Journal,
  calls: FiberSet.FiberSet<void, never>
) {
  const { progress } = journal
  yield* Effect.forEach(
    [...progress.openCalls.values()],
    (call) =>
      Effect.map(
        runCall(request, call, () => call.startMs),
        journal.record
      ),
    { concurrency: "unbounded", discard: true }
  )
  if (progress.endedBy !== undefined && lacksOutput(request, progress)) {
    yield* Effect.scoped(holdCall(request, journal, nobody, calls))
  }
  while (progress.endedBy === undefined && progress.output === undefined) {
    const line = request.line.open(progress.position)
    yield* Effect.scoped(Effect.flatMap(line, (connection) => holdCall(request, journal, connection, calls)))
    yield* FiberSet.awaitEmpty(calls)
  }
})

/** Holds a live conversation to its end, or carries on the one that `request.checkpoints` describe. */
export const converse = Effect.fn("converse")(function* (request: ConversationRequest) {
  if (!isRealtime(request)) {
    return yield* new VoiceError({
      code: "VOICE_UNSUPPORTED",
      message: "This voice cannot hold a conversation by itself. Use a realtime voice, or give it an agent to reply."
    })
  }
  const journal = yield* Journal.make(request)
  const calls = yield* FiberSet.make<void, never>()
  // Also after a failure, what was begun is finished and kept, so that the next attempt repeats none of it.
  const finishUp = Effect.andThen(FiberSet.awaitEmpty(calls), journal.flush)
  const conversation = holdCalls(request, journal, calls).pipe(
    Effect.tapError(() => finishUp),
    Effect.andThen(finishUp)
  )
  yield* Effect.raceAllFirst([journal.writer, FiberSet.join(calls), conversation])

  const { transcript, output = null, latencies, segments, endedBy = "assistant", warnings } = journal.progress
  if (lacksOutput(request, journal.progress)) {
    const attempt = transcript.findLast((turn) => turn.role === "tool" && turn.name === END_TOOL)
    const why = attempt?.role === "tool" ? attempt.result : `The model never called ${END_TOOL}.`
    return yield* new ConversationError({
      code: "CONVERSATION_OUTPUT_INVALID",
      message: `The conversation was ended by ${endedBy === "silence" ? "" : "the "}${endedBy} with no output. ${why}`
    })
  }
  const audio = request.record === false ? null : yield* storeRecording(segments)
  return { transcript, output, latencies, audio, endedBy, warnings }
}, Effect.scoped) satisfies (
  request: ConversationRequest
) => Effect.Effect<ConversationResult, VoiceError | ConversationError | PersistenceError, Blobs>
