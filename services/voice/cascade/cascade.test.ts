import { expect, it } from "@effect/vitest"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import { hush, sound } from "../conversation/testing/stage.ts"
import { say, until, watch } from "../testing/harness.ts"
import { VoiceError } from "../VoiceError.ts"
import { cascade } from "./cascade.ts"

/** Hears `transcripts` in turn, and takes 50 ms to say each character. */
const open = Effect.fnUntraced(function* (replies, transcripts = [], config = {}) {
  const [requests, heardMs] = [[], []]
  const voice = {
    listen: ({ samples }) => Effect.sync(() => ({ text: transcripts[heardMs.push(samples.length / 24) - 1] })),
    speak: (text) => Effect.succeed({ audio: { samples: sound(50 * text.length), sampleRate: 24_000 } })
  }
  const reply = (request) => (replies[requests.push(request) - 1] ?? (() => Effect.succeed("Okay.")))(request)
  const session = yield* cascade(voice, { reply }).connect(config)
  return { session, seen: yield* watch(session), requests, heardMs }
})

const turn = [sound(400), hush(600)]
const texts = (request) => request.history.map((item) => item.text ?? item.output)
const ends = (seen) => seen.all("ResponseDone").map(({ status, text }) => `${status}: ${text}`)
const ask = ({ toolbox }, name) => toolbox.call({ id: name, name, input: { n: 1 } })

it.live("finds a turn, and speaks the first sentence before the second is written", () =>
  Effect.gen(function* () {
    const more = yield* Deferred.make()
    const reply = Effect.fnUntraced(function* ({ onText }) {
      onText("One mo")
      onText("ment. It is")
      yield* Deferred.await(more)
      onText(" four")
      return "not said twice"
    })
    const { session, seen, requests, heardMs } = yield* open([reply], ["how much"])
    yield* say(session, hush(5000), ...turn)
    yield* seen.nth("ResponseAudio")
    expect(seen.outline().join(" ")).toBe(
      "SpeechStarted SpeechStopped UserTranscript ResponseStarted ResponseText ResponseAudio"
    )
    yield* Deferred.succeed(more, undefined)
    yield* seen.nth("ResponseDone")
    expect(ends(seen)).toEqual(["completed: One moment. It is four"])
    expect([texts(requests[0]), heardMs]).toEqual([["how much"], [1160]])
  })
)

it.live("gives parallel calls one next response, from the same reply", () =>
  Effect.gen(function* () {
    const reply = Effect.fnUntraced(function* (request) {
      request.onText("Checking")
      const [price, stock] = yield* Effect.all([ask(request, "price"), ask(request, "stock")], { concurrency: 2 })
      request.onText(`${price.output.usd} ${stock.error.message}`)
      return ""
    })
    const { session, seen, requests } = yield* open([reply])
    yield* session.send("tea?")
    const [price, stock] = [yield* seen.nth("ToolCall", 1), yield* seen.nth("ToolCall", 2)]
    expect(price).toMatchObject({ name: "price", arguments: '{"n":1}' })
    yield* session.toolResult({ callId: stock.callId, output: "unknown", failed: true })
    yield* session.toolResult({ callId: price.callId, output: '{"usd":4}' })
    yield* seen.nth("ResponseDone", 2)
    expect(ends(seen)).toEqual(["completed: Checking", "completed: 4 unknown"])
    expect([requests.length, seen.all("ResponseStarted").length]).toEqual([1, 2])
  })
)

it.live("on barge-in stops the reply, keeps what was heard, and answers once the open call has its result", () =>
  Effect.gen(function* () {
    let interrupted = false
    const reply = (request) => {
      request.onText("Let me see. I will look it up. ")
      return Effect.onInterrupt(ask(request, "price"), () => Effect.sync(() => (interrupted = true)))
    }
    const { session, seen, requests } = yield* open([reply], ["coffee instead"])
    yield* session.send("tea?")
    const { callId, responseId } = yield* seen.nth("ToolCall")
    yield* say(session, ...turn)
    yield* session.truncate(responseId, 550 + 350)
    yield* seen.nth("UserTranscript")
    yield* until(() => interrupted)
    expect(requests).toHaveLength(1)
    yield* session.toolResult({ callId, output: "4" })
    yield* seen.nth("ResponseDone", 2)
    expect(seen.all("ResponseDone").map((done) => done.status)).toEqual(["cancelled", "completed"])
    expect(texts(requests[1])).toEqual(["tea?", "Let me see. I will", "coffee instead", "4"])
  })
)

it.live("still answers a question when a cough cut off the reply before it began", () =>
  Effect.gen(function* () {
    const { session, seen, requests } = yield* open([() => Effect.never], [""])
    yield* session.send("tea?")
    yield* until(() => requests.length === 1)
    yield* say(session, ...turn)
    yield* seen.nth("ResponseDone", 2)
    expect([ends(seen), texts(requests[1])]).toEqual([["cancelled: ", "completed: Okay."], ["tea?"]])
  })
)

it.live("takes turns by hand, across pauses", () =>
  Effect.gen(function* () {
    const { session, seen, requests, heardMs } = yield* open([], ["all of it"], { turns: "manual" })
    yield* say(session, sound(40))
    yield* session.commit()
    yield* say(session, ...turn, ...turn)
    yield* session.commit()
    yield* session.answer()
    yield* seen.nth("ResponseDone")
    expect([heardMs, requests.map(texts), seen.all("SpeechStarted")]).toEqual([[2000], [["all of it"]], []])
  })
)

it.live("listens while paused, and applies history and both kinds of context", () =>
  Effect.gen(function* () {
    const config = { instructions: "Serve.", history: [{ role: "user", text: "earlier" }] }
    const { session, seen, requests } = yield* open([], ["one", "two"], config)
    yield* session.setContext({ text: "Always.", type: "persistent" })
    yield* session.setContext({ text: "Once.", type: "temporary" })
    yield* session.pause()
    yield* say(session, ...turn, ...turn)
    yield* seen.nth("UserTranscript", 2)
    expect(seen.all("ResponseStarted")).toEqual([])
    yield* session.resume()
    yield* seen.nth("ResponseDone")
    yield* session.send("again")
    yield* seen.nth("ResponseDone", 2)
    yield* session.setContext(null)
    yield* session.updateConfig({ instructions: "Close." })
    yield* session.answer()
    yield* seen.nth("ResponseDone", 3)
    expect(texts(requests[0])).toEqual(["earlier", "one", "two"])
    expect(requests.map((r) => r.instructions)).toEqual(["Serve.\n\nAlways.\n\nOnce.", "Serve.\n\nAlways.", "Close."])
  })
)

it.live("goes on after an outage, and fails on a refused key", () =>
  Effect.gen(function* () {
    const failing = (code) => () => Effect.fail(new VoiceError({ code, message: code }))
    const { session, seen } = yield* open([failing("VOICE_UNAVAILABLE"), failing("VOICE_AUTH")])
    yield* session.send("one")
    expect((yield* seen.nth("Warning")).error.code).toBe("VOICE_UNAVAILABLE")
    yield* session.send("two")
    expect((yield* until(() => seen.ended)).code).toBe("VOICE_AUTH")
    expect(ends(seen)).toEqual(["failed: ", "failed: "])
  })
)

it.live("names the half that a voice lacks", () =>
  Effect.gen(function* () {
    expect((yield* Effect.flip(cascade({ speak() {} }, {}).connect({}))).message).toMatch(/cannot listen/)
  })
)
