import { describe, expect } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { decodeSamples, encodeSamples, fromInt16, toInt16 } from "../../../services/audio/samples.ts"
import { cascade } from "../../../services/voice/cascade/cascade.ts"
import { disk, hush, orderContract, outline } from "../../../services/voice/conversation/testing/stage.ts"
import * as LocalVoice from "../../../services/voice/local/LocalVoice.ts"
import { joinSamples, samplesOf } from "../../../services/voice/pcm.ts"
import { recording } from "../../../services/voice/testing/harness.ts"
import { lacks } from "../../../test/support/programs.ts"
import { append, start, test, update } from "./testing/exchange.ts"

const TRANSCRIBED = "conversation.item.input_audio_transcription.completed"

const cafe = Effect.gen(function* () {
  const local = yield* LocalVoice.make({ phrases: ["one coffee", "one tea", "four dollars"] }, { name: "here" })
  const reply = Effect.fnUntraced(function* ({ history, toolbox }) {
    const item = history.at(-1).text
    const price = yield* toolbox.call({ id: "1", name: "price", input: { item } })
    yield* toolbox.call({ id: "2", name: "end_conversation", input: { output: { item } } })
    return `${price.output} dollars`
  })
  const storage = disk({ price: () => Effect.succeed("four") })
  const { dial, result } = yield* start({ voice: cascade(local, { reply }), output: orderContract }, storage)
  const words = (samples, sampleRate) => Effect.map(local.listen({ samples, sampleRate }, {}), ({ text }) => text)
  return { caller: yield* dial(), result, words }
})

describe.concurrent.skipIf(lacks("flite", "pocketsphinx_continuous"))("real speech, to the local voice", () => {
  test("an order is heard, priced by a tool and answered aloud", function* () {
    const { caller, result, words } = yield* cafe
    caller.say(hush(200), recording("one tea"), hush(800))
    expect(yield* caller.closed).toBe(1000)

    expect((yield* result).output).toEqual({ item: "one tea" })
    expect(yield* words(samplesOf(caller.heard()), 24_000)).toBe("four dollars")
    expect(caller.outline().slice(0, 9)).toEqual([
      "session.created",
      "input_audio_buffer.speech_started",
      "input_audio_buffer.speech_stopped",
      "input_audio_buffer.committed",
      "conversation.item.added",
      "conversation.item.done",
      "conversation.item.input_audio_transcription.delta",
      TRANSCRIBED,
      "response.created"
    ])
    expect(caller.outline().slice(-12)).toEqual([
      "response.created",
      "response.output_item.added",
      "conversation.item.added",
      "response.content_part.added",
      "response.output_audio_transcript.delta",
      "response.output_audio.delta",
      "response.output_audio.done",
      "response.output_audio_transcript.done",
      "response.content_part.done",
      "response.output_item.done",
      "conversation.item.done",
      "response.done"
    ])
    const [spoken, call, output] = caller.all("conversation.item.done").map(({ item }) => item)
    expect(caller.all(TRANSCRIBED)).toMatchObject([{ item_id: spoken.id, transcript: "one tea" }])
    expect(spoken.content).toEqual([{ type: "input_audio", transcript: "" }])
    expect(call).toMatchObject({ type: "function_call", name: "price", arguments: '{"item":"one tea"}' })
    expect(output).toMatchObject({ type: "function_call_output", call_id: call.call_id, output: '"four"' })
    expect(caller.all("response.done").flatMap(({ response }) => response.output)).toMatchObject([
      { role: "assistant", content: [{ transcript: "four dollars" }] }
    ])
    expect(caller.all("effectoon.latency").map(({ latency }) => latency)).toEqual((yield* result).latencies)
    expect((yield* caller.nth("effectoon.latency")).latency.firstAudioMs).toBeGreaterThan(0)
    expect(caller.events.at(-1)).toMatchObject({ type: "effectoon.ended", endedBy: "assistant" })
  })

  test("push to talk forgets what was cleared, and answers only when asked", function* () {
    const { caller, result } = yield* cafe
    caller.send(update({ audio: { input: { turn_detection: null } } }))
    caller.say(recording("one coffee"), hush(800))
    caller.send("input_audio_buffer.clear")
    caller.say(recording("one tea"))
    caller.send("input_audio_buffer.commit")
    const { item_id } = yield* caller.nth(TRANSCRIBED)
    caller.send({ type: "conversation.item.retrieve", item_id })
    expect((yield* caller.nth("conversation.item.retrieved")).item.content[0].transcript).toBe("one tea")
    expect(caller.outline().slice(1, 4)).toEqual([
      "session.updated",
      "input_audio_buffer.cleared",
      "input_audio_buffer.committed"
    ])
    expect(caller.all("response.created")).toEqual([])

    caller.send("response.create")
    expect(outline((yield* result).transcript).filter((turn) => !turn.startsWith("tool"))).toEqual([
      "user: one tea",
      "assistant: four dollars"
    ])
  })

  test("a telephone sends µ-law and is answered in A-law", function* () {
    const { caller, words } = yield* cafe
    caller.send(
      update({ audio: { input: { format: { type: "audio/pcmu" } }, output: { format: { type: "audio/pcma" } } } })
    )
    const speech = fromInt16(joinSamples([recording("one coffee", 8000), new Int16Array(8000)]))
    caller.send(append(Buffer.from(encodeSamples(speech, "mulaw")).toString("base64")))
    yield* caller.closed
    expect(caller.all(TRANSCRIBED)).toMatchObject([{ transcript: "one coffee" }])
    expect(yield* words(toInt16(decodeSamples(caller.heard(), "alaw")), 8000)).toBe("four dollars")
  })
})
