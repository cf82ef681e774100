import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { Blobs } from "../../persistence/Blobs.ts"
import { fileLine } from "../conversation/lines/fileLine.ts"
import { disk, outline } from "../conversation/testing/stage.ts"
import { joinSamples, toWav } from "../pcm.ts"
import { quiet, recording } from "../testing/harness.ts"
import { startHumeServer } from "../testing/humeServer.ts"
import { startOpenAiServer } from "../testing/openAiServer.ts"
import { strictVoice } from "../testing/strictVoice.ts"
import { startUnmuteServer } from "../testing/unmuteServer.ts"

const order = Effect.fnUntraced(function* (type, startServer, replies, tools = {}) {
  const { voice } = yield* strictVoice(type, startServer).start({ transcripts: ["one tea"], replies })
  const samples = joinSamples([quiet(700), recording("one tea"), quiet(700)])
  const root = scratch({ "order.wav": toWav({ samples, sampleRate: 24_000 }) })
  const storage = disk(tools)
  const line = yield* Effect.provideService(fileLine({ audio: "order.wav", root }), Blobs, storage.blobs)
  const { transcript, warnings } = yield* storage.converse({ voice, line })
  expect(warnings).toEqual([])
  return outline(transcript)
})

describe.skipIf(lacks("flite"))("a spoken order, through the conversation engine", () => {
  it.live.each([
    ["openai-realtime", startOpenAiServer],
    ["hume", startHumeServer]
  ])("calls a tool and is answered by %s", ([type, startServer]) =>
    Effect.gen(function* () {
      const replies = [{ toolCalls: [{ name: "price", arguments: {} }] }, { text: "Three." }]
      const turns = yield* order(type, startServer, replies, { price: () => Effect.succeed(3) })
      expect(turns).toEqual(["user: one tea", "tool: 3", "assistant: Three."])
    })
  )

  it.live("is greeted and answered by unmute", () =>
    Effect.gen(function* () {
      const turns = yield* order("unmute", startUnmuteServer, [{ text: "Yes?" }, { text: "Three." }])
      expect(turns).toEqual(["assistant: Yes?", "user: one tea", "assistant: Three."])
    })
  )
})
