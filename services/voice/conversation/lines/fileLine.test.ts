import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { scratch } from "../../../../test/support/folders.ts"
import { lacks } from "../../../../test/support/programs.ts"
import { AgentService } from "../../../agents/AgentService.ts"
import { concatSamples } from "../../../audio/samples.ts"
import { silence, speech } from "../../../audio/testing/signals.ts"
import { decodeWav, encodeWav } from "../../../audio/wav.ts"
import { Blobs } from "../../../persistence/Blobs.ts"
import { cascade } from "../../cascade/cascade.ts"
import { replyWithAgent } from "../../cascade/Reply.ts"
import * as LocalVoice from "../../local/LocalVoice.ts"
import * as OpenAiRealtimeVoice from "../../openai/OpenAiRealtimeVoice.ts"
import { serve, until } from "../../testing/harness.ts"
import { startOpenAiServer } from "../../testing/openAiServer.ts"
import { disk, orderContract, outline } from "../testing/stage.ts"
import { fileLine } from "./fileLine.ts"

const lineOf = Effect.fnUntraced(function* (storage, sentences, pace) {
  const samples = concatSamples(sentences.flatMap((text) => [speech(text), silence(16_000, 0.8)]))
  const audio = yield* storage.blobs.put(encodeWav({ samples, sampleRate: 16_000 }), "audio/wav")
  return yield* Effect.provideService(fileLine({ audio, root: "/", pace }), Blobs, storage.blobs)
})

const openAi = Effect.fnUntraced(function* (script) {
  const server = yield* serve(() => startOpenAiServer(script))
  return { server, voice: yield* OpenAiRealtimeVoice.make(server.options, { name: "openai" }) }
})

// These play in real time, so they run side by side.
describe.concurrent.skipIf(lacks("flite", "pocketsphinx_continuous"))("a recording as the caller", () => {
  it.live("orders from the local voice and a scripted agent, and is answered aloud", () =>
    Effect.gen(function* () {
      const storage = disk({ price: () => Effect.succeed("four") })
      const local = yield* LocalVoice.make({ phrases: ["one coffee", "one tea", "four dollars"] }, { name: "here" })
      const generate = async ({ prompt, callTool }) => {
        const item = JSON.parse(prompt.split("\n").at(-1)).text
        const price = await callTool("price", { item })
        await callTool("end_conversation", { output: { item } })
        return `${price} dollars`
      }
      const step = { agent: { name: "barista", instance: { generate } }, cwd: ".", save: () => Effect.void }
      const voice = cascade(local, { reply: replyWithAgent((yield* AgentService).ask, step) })
      const result = yield* storage.converse({
        voice,
        line: yield* lineOf(storage, ["one tea"]),
        output: orderContract
      })

      expect(result.output).toEqual({ item: "one tea" })
      expect(storage.runs).toMatchObject([{ name: "price", input: { item: "one tea" } }])
      expect(result.transcript.map((turn) => turn.text ?? turn.name)).toEqual([
        "one tea",
        "price",
        "end_conversation",
        "four dollars"
      ])
      const { samples, sampleRate } = decodeWav((yield* storage.blobs.get(result.audio.blob)).data)
      const { startMs, endMs } = result.transcript.at(-1)
      const answer = Int16Array.from(samples.subarray(24 * startMs, 24 * endMs), (sample) => sample * 32768)
      expect(yield* local.listen({ samples: answer, sampleRate }, {})).toEqual({ text: "four dollars" })
    }).pipe(Effect.provide(AgentService.layer))
  )

  it.live("waits for each answer, and after a crash carries on from its next sentence", () =>
    Effect.gen(function* () {
      const storage = disk({ price: () => Effect.succeed(4), stock: () => Effect.succeed(9) })
      const toolCalls = ["price", "stock"].map((name) => ({ name, arguments: {} }))
      const { server, voice } = yield* openAi({
        transcripts: ["tea", "thanks"],
        replies: [{ toolCalls }, { text: "Four dollars." }, { text: "Bye." }]
      })
      const line = yield* lineOf(storage, ["tea", "thanks"])
      const first = yield* Effect.forkScoped(storage.converse({ voice, line }))
      yield* until(() => storage.checkpoints.some(({ finished }) => finished?.turn.role === "assistant"))
      yield* Fiber.interrupt(first)

      const { transcript, endedBy } = yield* storage.converse({ voice, line })
      expect(outline(transcript).join(", ")).toBe(
        "user: tea, tool: 4, tool: 9, assistant: Four dollars., user: thanks, assistant: Bye."
      )
      expect([endedBy, storage.runs.length, storage.usage.length]).toEqual(["caller", 2, 3])
      expect(JSON.stringify(server.sessions[1].items)).toContain("Four dollars.")
      expect(server.violations).toEqual([])
    })
  )

  it.live("talks over the answer when played as recorded", () =>
    Effect.gen(function* () {
      const storage = disk()
      const { server, voice } = yield* openAi({
        transcripts: ["menu", "stop"],
        replies: [{ text: "and more ".repeat(60) }, { text: "Ok." }]
      })
      const line = yield* lineOf(storage, ["menu", "stop"], "recorded")
      const { transcript } = yield* storage.converse({ voice, line })
      expect(transcript.at(-1).text).toBe("Ok.")
      expect(transcript.at(-1).endMs).toBeLessThan(20_000)
      expect(server.violations).toEqual([])
    })
  )
})

it.live.each([
  ["notes.txt", /notes\.txt.*RIFF/],
  ["gone.wav", /does not exist/],
  ["../a.wav", /outside/]
])("refuses %s before a provider is dialled", ([audio, message]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(fileLine({ audio, root: scratch({ "notes.txt": "not audio at all" }) }))
    expect(error).toMatchObject({ code: "VOICE_INPUT_INVALID", message: expect.stringMatching(message) })
  })
)
