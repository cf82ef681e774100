import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Random from "effect/Random"
import * as Stream from "effect/Stream"
import type { Voice } from "../Voice.ts"
import type { ToolCall } from "../VoiceSession.ts"
import { type ConversationRequest, instructionsOf } from "./Conversation.ts"
import { Floor } from "./Floor.ts"
import { fromCaller } from "./fromCaller.ts"
import { fromProvider } from "./fromProvider.ts"
import type { Journal, Progress } from "./Journal.ts"
import type { Connection, LineEvent } from "./Line.ts"
import { recordedMs, Recorder, SEGMENT_MS, storeSegment } from "./Recorder.ts"
import { END_TOOL, endTool, runCall, toolNames } from "./toolCalls.ts"

const TICK_MS = 40
const SILENCE_TIMEOUT_MS = 120_000
/** The mix stays this far behind, since late audio and cuts still change its end. */
const SETTLING_MS = 1000
const MAX_REMINDERS = 2
const REMINDER = `The conversation is over and the user cannot hear you. Call ${END_TOOL} now, with the output.`

export type RealtimeRequest = ConversationRequest & { readonly voice: Required<Pick<Voice, "connect">> }

export const lacksOutput = (request: ConversationRequest, progress: Progress) =>
  request.output !== undefined && progress.output === undefined

const connect = (request: RealtimeRequest, progress: Progress) => {
  const { voice, speaker, toolbox, output } = request
  const instructions = instructionsOf(request, progress.variables)
  const { forProvider } = toolNames(toolbox.tools)
  const history = progress.history.map((item) => (item.role === "tool" ? forProvider(item) : item))
  const config = { instructions, speaker, history }
  return voice.connect({ ...config, tools: [...toolbox.tools.map(forProvider), endTool(output)] }).pipe(
    // A provider that has no tools can still hold a conversation that needs none.
    Effect.catchIf(
      ({ code }) => code === "VOICE_UNSUPPORTED" && output === undefined && toolbox.tools.length === 0,
      () => voice.connect(config)
    )
  )
}

/** The conversation's clock, carrying on from the last thing that it kept. */
const startClock = (progress: Progress) =>
  Clock.clockWith((clock) => {
    const resumeAt = progress.transcript.reduce((at, turn) => Math.max(at, turn.endMs), recordedMs(progress.segments))
    const origin = clock.monotonicTimeNanosUnsafe()
    return Effect.succeed(() => resumeAt + Number(clock.monotonicTimeNanosUnsafe() - origin) / 1e6)
  })

/**
 * Joins one connection of the line to one session of the provider, until the conversation ends or the caller drops.
 * Tool calls run in `calls`, which outlives it, so that each one finishes whatever becomes of the line.
 */
export const holdCall = Effect.fnUntraced(function* (
  request: RealtimeRequest,
  journal: Journal,
  connection: Connection,
  calls: FiberSet.FiberSet<void, never>
) {
  const { progress } = journal
  const now = yield* startClock(progress)
  const recorder = request.record === false || progress.endedBy !== undefined ? undefined : new Recorder(now())
  const session = yield* connect(request, progress)
  const emit = (event: LineEvent) => {
    connection.send(event)
    request.onEvent?.(event)
  }
  const floor = new Floor({ session, journal, recorder, now, emit })
  const caller = fromCaller(floor, request)
  const callIds = new Set<string>()
  let sessionOpen = true

  const startCall = Effect.fnUntraced(function* ({ callId, name: alias, arguments: input }: ToolCall) {
    if (callIds.has(callId)) return
    callIds.add(callId)
    floor.openCalls++
    const name = toolNames(request.toolbox.tools).fromProvider(alias)
    const call = { order: progress.nextOrder(), name, arguments: input, startMs: Math.round(now()) }
    floor.record({ call, position: floor.turnPosition })
    emit({ type: "ToolStarted", order: call.order, name, arguments: input })
    const finish = Effect.gen(function* () {
      yield* journal.flush
      const checkpoint = yield* runCall(request, call, now)
      const { result, status } = checkpoint.finished.turn
      floor.record(checkpoint)
      if (sessionOpen) yield* floor.prompt(session.toolResult({ callId, output: result, failed: status === "error" }))
      floor.openCalls--
    })
    yield* FiberSet.run(calls, finish, { propagateInterruption: true })
  })

  const onEvent = fromProvider(floor, request.model ?? "voice", startCall)
  const provider = Effect.gen(function* () {
    yield* Stream.runForEach(session.events, onEvent)
    // It has hung up. Its last words are still to be heard.
    sessionOpen = false
    if (progress.endedBy === undefined) floor.record({ endedBy: "provider" })
    return yield* Effect.never
  })

  const line = Stream.runForEach(connection.input, caller.handle).pipe(
    Effect.andThen(Effect.suspend(() => (progress.endedBy === undefined ? Effect.void : Effect.never)))
  )

  const untilOver = Effect.gen(function* () {
    for (let reminders = 0; ; yield* Effect.sleep(TICK_MS)) {
      const idleMs = floor.settle()
      recorder?.mix(now() - SETTLING_MS)
      if (!sessionOpen && floor.playback.unplayedMs(now()) === 0) return
      if (idleMs === undefined) continue
      if (progress.endedBy !== undefined) {
        if (!lacksOutput(request, progress) || reminders++ === MAX_REMINDERS) return
        yield* floor.prompt(session.send(REMINDER))
      } else if (progress.output !== undefined) return floor.record({ endedBy: "assistant" })
      else if (idleMs >= (request.silenceTimeoutMs ?? SILENCE_TIMEOUT_MS)) yield* caller.hangUp("silence")
    }
  })

  const keepAudio = Effect.gen(function* () {
    const mix = recorder?.take()
    if (mix?.samples.length) journal.record({ segment: yield* storeSegment(mix) })
  }).pipe(Effect.uninterruptible)

  const close = Effect.suspend(() => {
    sessionOpen = false
    recorder?.unsay(floor.playback.unplayedMs(now()))
    floor.playback.cut(now())
    floor.utterances.closeAll()
    recorder?.mix(now())
    return keepAudio
  })

  if (progress.context !== null) yield* floor.ask(session.setContext({ text: progress.context, type: "persistent" }))
  const last = progress.transcript.at(-1)
  const answerOwed = last === undefined ? request.speakFirst === true : last.role !== "assistant"
  if (answerOwed && progress.endedBy === undefined) yield* floor.prompt(session.answer())
  emit({ type: "Ready", transcript: progress.transcript })

  // Calls that began together, as after a restart, would otherwise all store their audio at the same instant.
  const firstMs = Math.ceil((1 - (yield* Random.next)) * SEGMENT_MS)
  const recording = Effect.delay(Effect.forever(Effect.andThen(keepAudio, Effect.sleep(SEGMENT_MS))), firstMs)
  yield* Effect.raceAllFirst([untilOver, provider, line, recording]).pipe(Effect.tapError(() => close))
  yield* close
  if (progress.endedBy !== undefined) emit({ type: "Ended", endedBy: progress.endedBy })
})
