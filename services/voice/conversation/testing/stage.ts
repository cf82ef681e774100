import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import * as TestClock from "effect/testing/TestClock"
import { toInt16 } from "../../../audio/samples.ts"
import { memoryBlobs } from "../../../audio/testing/blobs.ts"
import { sine } from "../../../audio/testing/signals.ts"
import { Blobs } from "../../../persistence/Blobs.ts"
import { converse } from "../converse.ts"

export const sound = (ms, hz = 300) => toInt16(sine(hz, 24_000, ms / 1000, 0.25))
export const hush = (ms) => new Int16Array(24 * ms)

export const orderContract = {
  jsonSchema: { type: "object", properties: { item: { type: "string" } }, required: ["item"] },
  check: (value) => (typeof value?.item === "string" ? Result.succeed(value) : Result.fail("item must be a string."))
}

/** What outlives a conversation's process: checkpoints as JSON, blobs, and tool outcomes by call id. */
export const disk = (tools = {}) => {
  const [checkpoints, usage, runs, outcomes] = [[], [], [], new Map()]
  const call = Effect.fnUntraced(function* ({ id, name, input }) {
    if (!outcomes.has(id)) {
      runs.push({ id, name, input })
      const outcome = yield* Effect.match(tools[name](input), {
        onSuccess: (output) => ({ status: "success", output }),
        onFailure: (message) => ({ status: "error", error: { code: "TOOL_FAILED", message } })
      })
      outcomes.set(id, outcome)
    }
    return outcomes.get(id)
  })
  const save = (entry) =>
    Effect.sync(() => {
      if (entry.checkpoint) checkpoints.push(JSON.parse(JSON.stringify(entry.checkpoint)))
      if (entry.usage) usage.push(entry.usage)
    })
  const described = Object.keys(tools).map((name) => ({ name, description: name, parameters: { type: "object" } }))
  const toolbox = { tools: described, call }
  const blobs = memoryBlobs()
  return {
    checkpoints,
    usage,
    runs,
    blobs,
    converse: (request) =>
      converse({ instructions: "Take an order.", toolbox, checkpoints: [...checkpoints], save, ...request }).pipe(
        Effect.provideService(Blobs, blobs)
      )
  }
}

const methods = "send commit answer cancel truncate toolResult setContext pause resume updateConfig".split(" ")

/** A conversation under the test clock, in which the test plays both the caller and the provider. */
export const stage = Effect.fnUntraced(function* (request = {}, storage = disk(), overrides = {}) {
  const [configs, requests, sent, events] = [[], [], [], []]
  const open = { provider: undefined, line: undefined }
  const opening = (side) =>
    Effect.acquireRelease(
      Effect.map(Queue.unbounded(), (queue) => (open[side] = queue)),
      () => Effect.sync(() => (open[side] = undefined))
    )
  const method =
    (name) =>
    (...args) =>
      Effect.sync(() => void (args[0] instanceof Int16Array ? sent.push(args[0]) : requests.push([name, ...args])))
  const connect = (config) =>
    Effect.map(opening("provider"), (queue) => {
      configs.push(config)
      const session = Object.fromEntries(methods.map((name) => [name, method(name)]))
      return { sampleRate: 24_000, events: Stream.fromQueue(queue), ...session, ...overrides }
    })
  const line = {
    open: () =>
      Effect.map(opening("line"), (queue) => ({ input: Stream.fromQueue(queue), send: (event) => events.push(event) }))
  }

  const settle = Effect.replicateEffect(Effect.yieldNow, 30, { discard: true })
  const wait = (ms) => Effect.andThen(TestClock.adjust(ms), settle)
  const into =
    (side) =>
    (...messages) =>
      Effect.suspend(() => Effect.andThen(Queue.offerAll(open[side], messages), settle))
  const [provider, caller] = [into("provider"), into("line")]
  const fiber = yield* Effect.forkScoped(storage.converse({ voice: { connect }, line, ...request }))
  yield* settle

  /** The start of a response, with its text and `ms` of audio. */
  const begin = (responseId, text = "", ms = 0) =>
    provider(
      { type: "ResponseStarted", responseId },
      { type: "ResponseText", responseId, delta: text },
      { type: "ResponseAudio", responseId, audio: { samples: sound(ms, 1000), sampleRate: 24_000 } }
    )
  const done = (responseId, status = "completed") => provider({ type: "ResponseDone", responseId, status, text: "" })

  return {
    configs,
    requests,
    sent,
    events,
    open,
    fiber,
    wait,
    provider,
    caller,
    begin,
    done,
    all: (type) => events.filter((event) => event.type === type),
    asked: (name) => requests.filter((request) => request[0] === name).map((request) => request.slice(1)),
    reply: (responseId, text, ms) => Effect.andThen(begin(responseId, text, ms), done(responseId)),
    /** A whole response of tool calls, each `[callId, name, arguments]`. */
    call: (responseId, ...calls) =>
      provider(
        { type: "ResponseStarted", responseId },
        ...calls.map(([callId, name, input]) => ({ type: "ToolCall", responseId, callId, name, arguments: input })),
        { type: "ResponseDone", responseId, status: "completed", text: "" }
      ),
    said: (text) =>
      provider({ type: "SpeechStarted" }, { type: "SpeechStopped" }, { type: "UserTranscript", text, final: true }),
    /** Streams audio in real time. */
    speak: Effect.fnUntraced(function* (samples) {
      for (let at = 0; at < samples.length; at += 480) {
        yield* wait(20)
        yield* caller({ type: "Audio", samples: samples.subarray(at, at + 480) })
      }
    }),
    drop: Effect.suspend(() => Effect.andThen(Queue.end(open.line), wait(0))),
    hangUp: Effect.all([caller({ type: "HangUp" }), wait(20_000)]).pipe(Effect.andThen(Fiber.join(fiber)))
  }
})

export const outline = (transcript) => transcript.map((turn) => `${turn.role}: ${turn.text ?? turn.result}`)
