import OpenAI, { toFile } from "openai"
import { expect, it, onTestFinished } from "vitest"
import { fromWav } from "../pcm.ts"
import { startAudioApiServer } from "./audioApiServer.ts"
import { tone } from "./loopback.ts"
import { OPENAI_KEY } from "./openAiServer.ts"

it("the audio API's loopback server serves the official client, and refuses its misuse", async () => {
  const server = await startAudioApiServer({ transcripts: ["tea"] })
  onTestFinished(() => server.close())
  const audio = (apiKey = OPENAI_KEY) => new OpenAI({ apiKey, baseURL: server.options.baseURL }).audio
  const request = { model: "m", voice: "ash", input: "Tea.", response_format: "wav" } as const

  const wav = new Uint8Array(await (await audio().speech.create(request)).arrayBuffer())
  expect(fromWav(wav).samples).toEqual(tone(200))
  const listen = async (name: string) => audio().transcriptions.create({ model: "m", file: await toFile(wav, name) })
  expect(await listen("a.wav")).toMatchObject({ text: "tea" })

  await expect(listen("a.txt")).rejects.toBeInstanceOf(OpenAI.BadRequestError)
  await expect(audio().speech.create({ ...request, speed: 9 })).rejects.toBeInstanceOf(OpenAI.BadRequestError)
  await expect(audio("wrong").speech.create(request)).rejects.toBeInstanceOf(OpenAI.AuthenticationError)
})
