import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { lacks } from "../../../test/support/programs.ts"
import { quiet, recording, say, until } from "../testing/harness.ts"
import { tone } from "../testing/loopback.ts"
import { likeness } from "../testing/likeness.ts"
import { strictVoice } from "../testing/strictVoice.ts"
import { startUnmuteServer } from "../testing/unmuteServer.ts"

const { start, talk } = strictVoice("unmute", startUnmuteServer)
const noFlite = lacks("flite")
const fatal = { type: "error", error: { type: "fatal", message: "Too many people are connected!" } }

it.live("is ready with its settings when connect returns, and lists its speakers", () =>
  Effect.gen(function* () {
    const { server, voice } = yield* start({}, { speaker: "voices/ada.wav", language: "fr" })
    yield* voice.connect({ instructions: "Sell tea." })
    expect(server.sessions[0].session).toEqual({
      instructions: { type: "constant", text: "Sell tea.", language: "fr" },
      voice: "voices/ada.wav",
      allow_recording: false
    })
    expect(yield* voice.getSpeakers()).toEqual([{ id: "voices/ada.wav", name: "Ada" }, { id: "voices/other.wav" }])
  })
)

it.live.skipIf(noFlite)("carries real speech both ways as Ogg Opus", () =>
  Effect.gen(function* () {
    const [greeting, order] = [recording("good morning"), recording("one tea please")]
    let arrived
    const transcripts = (samples) => ((arrived = samples), "one tea please")
    const { session, seen } = yield* talk({
      transcripts,
      synthesize: () => greeting,
      replies: [{ text: "Good morning." }]
    })
    yield* say(session, quiet(200))
    expect(yield* seen.nth("ResponseDone")).toMatchObject({ status: "completed", text: "Good morning." })
    expect(likeness(greeting, seen.audio())).toBeGreaterThan(0.8)

    seen.events.length = 0
    yield* Effect.all([say(session, order, quiet(900)), seen.nth("ResponseDone")])
    expect(likeness(order, arrived, 9600)).toBeGreaterThan(0.8)
    expect(seen.finals()).toEqual(["one tea please"])
    expect(seen.outline().join(" ")).toBe(
      "SpeechStarted UserTranscript SpeechStopped UserTranscript ResponseStarted ResponseText ResponseAudio ResponseDone"
    )
  })
)

it.live.each(["speech", "cancel"])("ends a reply on %s, and still decodes the next", (how) =>
  Effect.gen(function* () {
    const { session, seen } = yield* talk({ transcripts: ["stop"], replies: [{ text: "As I said", hold: true }] })
    yield* Effect.all([say(session, quiet(200)), seen.nth("ResponseAudio")])
    if (how === "cancel") yield* Effect.all([session.cancel(), seen.nth("ResponseDone")])
    yield* Effect.all([say(session, tone(300), quiet(900)), seen.nth("ResponseDone", 2)])
    expect(seen.all("ResponseDone").map((done) => done.status)).toEqual(["cancelled", "completed"])
    expect([seen.all("SpeechStarted").length, seen.finals()]).toEqual([1, ["stop"]])
    expect(seen.all("ResponseAudio").at(-1).responseId).toBe("response-2")
  })
)

it.live("gives temporary context to one response", () =>
  Effect.gen(function* () {
    const { server, session, seen } = yield* talk({ transcripts: ["hi"] }, { instructions: "Base." })
    yield* session.setContext({ text: "Always.", type: "persistent" })
    yield* session.setContext({ text: "Once.", type: "temporary" })
    yield* Effect.all([say(session, quiet(200)), seen.nth("ResponseDone")])
    yield* Effect.all([say(session, tone(300), quiet(900)), seen.nth("ResponseDone", 2)])
    expect(server.prompts).toEqual(["Base.\n\nAlways.\n\nOnce.", "Base.\n\nAlways."])
  })
)

it.live.each(["drop", "fatal"])("starts both Ogg streams afresh, with a recap, after a %s", (how) =>
  Effect.gen(function* () {
    const { server, session, seen } = yield* talk({ transcripts: ["hi"], replies: [{ text: "Hello." }] })
    yield* Effect.all([say(session, quiet(200)), seen.nth("ResponseDone")])
    yield* Effect.all([say(session, tone(300), quiet(900)), seen.nth("ResponseDone", 2)])
    if (how === "drop") server.clients[0].drop()
    else server.clients[0].send(fatal)
    yield* Effect.all([seen.nth("Reconnected"), say(session, quiet(200)), seen.nth("ResponseDone", 3)])
    expect(server.prompts[2]).toContain('{"assistant":"Hello."}\n{"user":"hi"}\n{"assistant":"Okay."}')
    expect(seen.all("ResponseAudio").at(-1).responseId).toBe("response-3")
  })
)

it.live("goes on after a warning, and ends when the server says goodbye", () =>
  Effect.gen(function* () {
    const { server, session, seen } = yield* talk({ replies: [{ text: "Bye!" }] })
    server.clients[0].send({ type: "error", error: { type: "warning", message: "Expect some latency." } })
    expect((yield* seen.nth("Warning")).error.providerCode).toBe("warning")
    yield* say(session, quiet(200))
    expect([yield* until(() => seen.ended), server.attempts.length]).toEqual(["hung-up", 1])
  })
)

it.live("fails on audio that is not Ogg", () =>
  Effect.gen(function* () {
    const { server, seen } = yield* talk()
    server.clients[0].send({ type: "response.audio.delta", delta: "A".repeat(100) })
    expect(yield* until(() => seen.ended)).toMatchObject({
      code: "VOICE_PROTOCOL",
      message: expect.stringContaining("OggS")
    })
  })
)

it.live("refuses what Unmute cannot do, and does not retry a refused setting", () =>
  Effect.gen(function* () {
    const { server, voice, opened } = yield* start()
    const session = yield* voice.connect({})
    const tools = [{ name: "price", description: "", parameters: {} }]
    for (const call of [
      session.send("Hi."),
      session.commit(),
      session.pause(),
      voice.connect({ tools }),
      opened.speak("a")
    ]) {
      expect((yield* Effect.flip(call)).code).toBe("VOICE_UNSUPPORTED")
    }
    const error = yield* Effect.flip(voice.connect({ providerOptions: { allow_recording: "yes" } }))
    expect([error.providerCode, server.violations.splice(0).length]).toEqual(["invalid_request_error", 1])
  })
)
