import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { expect, it } from "vitest"
import { buildGraph } from "../../dsl/builder/buildGraph.ts"
import { Switchboard } from "../../services/voice/conversation/lines/Switchboard.ts"
import { eventually } from "../support/cli.ts"
import { inProcess } from "../support/runtime.ts"
import { openAi } from "./support.ts"

const graphOf = (build) => buildGraph({ name: "w" }, build)

it("speaks and listens through a composite of objects", async () => {
  const output = {
    speak: (text, { speaker }) => ({
      audio: { samples: new Int16Array(text.length + speaker.length), sampleRate: 8000 }
    })
  }
  const input = { listen: ({ samples }, { language }) => ({ text: `${samples.length} ${language}` }) }
  const graph = graphOf(($) => {
    const say = $.speak("say", { speak: ({ input }) => input.text })
    const hear = $.listen("hear", { needs: { say }, listen: ({ say }) => say.audio, language: "fr" })
    return $.voice({ provider: { type: "composite", input, output }, speaker: "Ava", children: $.sequence(say, hear) })
  })
  expect((await inProcess().run({ graph, input: { text: "hello" } })).output).toEqual({ text: "8 fr" })
})

it("refuses a step with no voice, and keys that clash", () => {
  expect(() => graphOf(($) => $.speak("say", { speak: "hi" }))).toThrow('"say" has no voice')
  const options = { converse: "Hi", voice: { type: "local" }, line: "file" }
  expect(() => graphOf(($) => $.converse("talk", options))).toThrow('In "talk": A file line needs "audio"')
})

it("converses with a caller from the switchboard, who changes a variable", async () => {
  const end = { name: "end_conversation", arguments: { output: { at: "2030-01-02T00:00:00.000Z" } } }
  const { server } = await openAi({ replies: [{ toolCalls: [end] }, { text: "Bye." }] })
  const graph = graphOf(($) => {
    const talk = $.converse("talk", {
      converse: ({ input }, { guest }) => `Book ${guest} at ${input.shop}.`,
      variables: { guest: "a guest" },
      voice: { type: "openai-realtime", ...server.options },
      output: Schema.Struct({ at: Schema.Date })
    })
    return $.sequence(talk, $.step("year", { needs: { talk }, run: ({ talk }) => talk.output.at.getUTCFullYear() }))
  })
  const { run, runtime, events } = inProcess()
  const running = run({ graph, input: { shop: "Luigi's" } })
  const board = await runtime.runPromise(Switchboard.use(Effect.succeed))
  await eventually(async () => (await Effect.runPromise(board.conversations)).length)
  expect(server.attempts).toEqual([])

  const heard = await Effect.gen(function* () {
    const call = yield* board.attach({ runId: "r", nodeId: "talk" })
    call.send({ type: "Variables", values: { guest: "Ada" } })
    call.send({ type: "Text", text: "A table, please" })
    return yield* Stream.runCollect(call.events)
  }).pipe(Effect.scoped, Effect.runPromise)

  expect((await running).output).toBe(2030)
  expect(heard.at(-1)).toEqual({ type: "Ended", endedBy: "assistant" })
  expect([server.sessions[0].session.instructions, server.violations]).toEqual(["Book Ada at Luigi's.", []])
  expect(await events("r", "VoiceFinished")).toMatchObject([{ operation: "converse", provider: "openai-realtime" }])
  expect(await Effect.runPromise(board.conversations)).toEqual([])
})
