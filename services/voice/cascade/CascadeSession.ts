import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as FiberHandle from "effect/FiberHandle"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import * as Mailbox from "../Mailbox.ts"
import { wordsWithin } from "../conversation/Turn.ts"
import type { Voice } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import type { HistoryItem, SessionConfig, ToolCall, ToolResult, VoiceEvent, VoiceSession } from "../VoiceSession.ts"
import { Ear, type Heard, SAMPLE_RATE } from "./Ear.ts"
import type { Reply } from "./Reply.ts"
import { type Part, speakReply } from "./speakReply.ts"

export interface Stages extends Required<Pick<Voice, "listen" | "speak">> {
  readonly reply: Reply
  /** A pause this long ends the user's turn. 500 by default. */
  readonly silenceMs?: number | undefined
  /** Nothing quieter is speech, in dB below full scale. -50 by default. */
  readonly thresholdDb?: number | undefined
  readonly language?: string | undefined
}

interface Response {
  readonly responseId: string
  readonly sentences: Array<{ text: string; ms: number }>
}

const textOf = ({ sentences }: Response) => sentences.map(({ text }) => text).join("")

export const make = Effect.fnUntraced(function* (stages: Stages, { history: past = [], ...config }: SessionConfig) {
  const ear = yield* Effect.try({
    try: () => new Ear(stages),
    catch: (cause) => new VoiceError({ code: "VOICE_CONFIG_INVALID", message: String(cause) })
  })
  const events = yield* Mailbox.make<VoiceEvent>(4096, "The cascade's events are not being read.")
  const turns = yield* Mailbox.make<Int16Array>(64, "Turns are coming faster than they can be transcribed.")
  const replying = yield* FiberHandle.make<void, never>()
  const run = yield* FiberHandle.runtime(replying)()
  const unpaused = yield* Latch.make(true)
  const history: Array<HistoryItem | Response> = [...past]
  const calls = new Map<string, ToolCall & { resolve(result: ToolResult): void }>()
  const context = { persistent: "", temporary: "", answer: "" }
  let settings = config
  let response: Response | undefined
  let ids = 0
  let untranscribed = 0
  let answerWanted = false
  ear.setManual(settings.turns === "manual")

  /** An outage costs one turn, and the user can say it again. Anything else would cost every turn. */
  const report = (cause: Cause.Cause<VoiceError>) => {
    const error = Cause.squash(cause)
    if (error instanceof VoiceError && error.retryable) events.put({ type: "Warning", error })
    else events.fail(cause)
  }

  const startResponse = () => {
    response = { responseId: `response_${++ids}`, sentences: [] }
    answerWanted = false
    history.push(response)
    events.put({ type: "ResponseStarted", responseId: response.responseId })
  }

  const endResponse = (status: "completed" | "cancelled" | "failed") => {
    if (response) events.put({ type: "ResponseDone", responseId: response.responseId, status, text: textOf(response) })
    response = undefined
  }

  const onPart = Effect.fnUntraced(function* (part: Part) {
    if (part.type === "next") yield* unpaused.await
    if (response === undefined) return
    const { responseId, sentences } = response
    if (part.type === "next") {
      endResponse("completed")
      startResponse()
    } else if (part.type === "call") {
      const call = { callId: `call_${++ids}_${past.length}`, name: part.name, arguments: part.arguments }
      calls.set(call.callId, { ...call, resolve: part.resolve })
      events.put({ type: "ToolCall", responseId, ...call })
    } else {
      const { text, audio } = part
      sentences.push({ text, ms: audio ? (1000 * audio.samples.length) / audio.sampleRate : 0 })
      events.put({ type: "ResponseText", responseId, delta: text })
      if (audio) events.put({ type: "ResponseAudio", responseId, audio })
    }
  })

  const answerIfDue = () => {
    const busy = response !== undefined || calls.size > 0 || ear.speaking || untranscribed > 0
    if (!answerWanted || busy || !Latch.isOpen(unpaused)) return
    const request = {
      instructions: [settings.instructions, ...Object.values(context)].filter(Boolean).join("\n\n"),
      history: history
        .map((item): HistoryItem => ("role" in item ? item : { role: "assistant", text: textOf(item).trim() }))
        .filter((item) => item.role === "tool" || item.text !== ""),
      tools: settings.tools ?? []
    }
    context.temporary = context.answer = ""
    startResponse()
    const synthesize = (text: string) =>
      Effect.map(stages.speak(text, { speaker: settings.speaker }), ({ audio }) => audio)
    const reply = Effect.matchCause(Stream.runForEach(speakReply(stages.reply, request, synthesize), onPart), {
      onSuccess: () => endResponse("completed"),
      onFailure: (cause) => {
        endResponse("failed")
        report(cause)
      }
    })
    run(Effect.andThen(reply, Effect.sync(answerIfDue)))
  }

  const cancel = () => {
    if (response === undefined) return
    endResponse("cancelled")
    run(Effect.void)
  }

  const onHeard = (heard: Heard) => {
    if (heard.type === "start") {
      events.put({ type: "SpeechStarted" })
      // If this turns out to be a cough, the question before it still needs its answer.
      answerWanted ||= response?.sentences.length === 0
      return cancel()
    }
    if (heard.type === "turn" && settings.turns !== "manual") events.put({ type: "SpeechStopped" })
    untranscribed++
    turns.put(heard.samples)
  }

  const transcribe = Effect.fnUntraced(function* (samples: Int16Array) {
    const text = yield* Effect.matchCause(
      stages.listen({ samples, sampleRate: SAMPLE_RATE }, { language: stages.language }),
      {
        onSuccess: (transcript) => transcript.text.trim(),
        onFailure: (cause) => {
          report(cause)
          return ""
        }
      }
    )
    untranscribed--
    events.put({ type: "UserTranscript", text, final: true })
    if (text !== "") history.push({ role: "user", text })
    answerWanted ||= text !== "" && settings.turns !== "manual"
    answerIfDue()
  })
  yield* Stream.runForEach(turns.stream, transcribe).pipe(
    Effect.catch((error) => Effect.sync(() => events.fail(Cause.fail(error)))),
    Effect.forkScoped
  )
  yield* Effect.addFinalizer(() => Effect.sync(events.end))

  /** Every request may be what an answer was waiting for. */
  const request =
    <Args extends ReadonlyArray<unknown>>(change: (...args: Args) => unknown) =>
    (...args: Args) =>
      Effect.sync(() => {
        change(...args)
        answerIfDue()
      })

  return {
    sampleRate: SAMPLE_RATE,
    events: events.stream,
    send: request((input) => {
      if (typeof input !== "string") return ear.push(input).forEach(onHeard)
      history.push({ role: "user", text: input })
      answerWanted = true
    }),
    commit: request(() => ear.commit().forEach(onHeard)),
    answer: request((options?) => {
      context.answer = options?.instructions ?? ""
      answerWanted = true
    }),
    cancel: request(cancel),
    truncate: request((responseId, heardMs) => {
      const cut = history.findLast((item): item is Response => !("role" in item) && item.responseId === responseId)
      for (const sentence of cut?.sentences ?? []) {
        sentence.text = wordsWithin(sentence.text, heardMs > 0 ? (sentence.text.length * heardMs) / sentence.ms : 0)
        sentence.ms = Math.min(sentence.ms, heardMs)
        heardMs -= sentence.ms
      }
    }),
    toolResult: request((result) => {
      const open = calls.get(result.callId)
      if (open === undefined) return
      const { resolve, ...call } = open
      calls.delete(call.callId)
      history.push({ role: "tool", ...call, ...result })
      // The reply that made the call carries on from here. If it was cut off, a new one is due.
      answerWanted = true
      resolve(result)
    }),
    setContext: request((next) => {
      if (next === null) context.persistent = context.temporary = ""
      else context[next.type] = next.text
    }),
    pause: request(() => Latch.closeUnsafe(unpaused)),
    resume: request(() => Latch.openUnsafe(unpaused)),
    updateConfig: request((changes) => {
      if (changes.turns) ear.setManual(changes.turns === "manual").forEach(onHeard)
      settings = { ...settings, ...Object.fromEntries(Object.entries(changes).filter(([, to]) => to !== undefined)) }
    })
  } satisfies VoiceSession
})
