import { tts } from "hume/serialization"
import type { IncomingMessage, ServerResponse } from "node:http"
import { durationMs, splitSamples, toWav } from "../pcm.ts"
import { parseJson, type scriptedModel } from "./loopback.ts"

export const HUME_KEY = "hume-loopback-0123456789"
export const HUME_RATE = 48_000

const library = ["Ava Song", ...Array.from({ length: 120 }, (_, i) => `Actor ${i}`)]
export const humeVoices: ReadonlyArray<tts.ReturnVoice.Raw> = [
  { id: "own-0", name: "Shopkeeper", provider: "CUSTOM_VOICE" },
  ...library.map((name, i) => ({ id: `library-${i}`, name, provider: "HUME_AI" as const }))
]

export interface SpeechScript {
  /** Hume does not say which it is. */
  readonly timesFrom?: "snippet" | "whole"
  /** Leaves out the last line of the stream, as a failure midway would. */
  readonly stopsShort?: boolean
}

const problemWith = ({ version, utterances, include_timestamp_types }: tts.PostedTts.Raw) => {
  if (include_timestamp_types?.length && version !== "2") return "Timestamps need Octave 2."
  for (const { text, voice, description } of utterances) {
    if (text.length > 5000) return "An utterance has over 5000 characters."
    if (description && version === "2") return "Octave 2 takes no description."
    const { provider = "CUSTOM_VOICE", ...which } = voice ?? {}
    const wanted = Object.values(which)[0]
    if (!humeVoices.some((known) => known.provider === provider && [known.id, known.name].includes(wanted as string))) {
      return "There is no such voice."
    }
  }
}

/** Hume's HTTP side: the list of voices, and speech with a snippet for each sentence. */
export const humeSpeech = (
  model: ReturnType<typeof scriptedModel>,
  script: SpeechScript,
  violations: Array<string>
) => {
  const requests: Array<tts.PostedTts.Raw> = []

  function* outputs({ utterances, format, include_timestamp_types }: tts.PostedTts.Raw): Generator<tts.TtsOutput.Raw> {
    const audio_format = format?.type ?? "mp3"
    let elapsedMs = 0
    for (const [n, text] of utterances.flatMap(({ text }) => text.trim().split(/(?<=\.) /)).entries()) {
      const ids = { request_id: "request", generation_id: "generation", snippet_id: `snippet-${n}` }
      const samples = model.speak(text, HUME_RATE)
      const lengthMs = durationMs({ samples, sampleRate: HUME_RATE })
      const words = text.split(" ")
      const at = (word: number) =>
        Math.round((script.timesFrom === "whole" ? elapsedMs : 0) + (word * lengthMs) / words.length)
      for (const [i, word] of words.entries()) {
        for (const type of include_timestamp_types ?? []) {
          const timestamp = { type, text: type === "word" ? word : word[0]!, time: { begin: at(i), end: at(i + 1) } }
          yield { type: "timestamp", ...ids, timestamp }
        }
      }
      const chunks = splitSamples(samples, HUME_RATE / 4)
      for (const [chunk_index, samples] of chunks.entries()) {
        // A client passes MP3 on unread, so a tag stands in for it.
        const bytes = audio_format === "wav" ? toWav({ samples, sampleRate: HUME_RATE }) : `ID3 ${n}.${chunk_index};`
        const is_last_chunk = chunk_index === chunks.length - 1
        yield {
          type: "audio",
          ...ids,
          text,
          audio_format,
          chunk_index,
          is_last_chunk,
          audio: Buffer.from(bytes).toString("base64")
        }
      }
      elapsedMs += lengthMs
    }
  }

  const http = (url: URL, request: IncomingMessage, body: Buffer, response: ServerResponse) => {
    const reply = (status: number, text: string) =>
      response.writeHead(status, { "content-type": "application/json" }).end(text)
    const refuse = (status: number, message: string) => {
      violations.push(message)
      reply(status, JSON.stringify({ message }))
    }
    const key = request.headers["x-hume-api-key"]
    if (key !== HUME_KEY) return refuse(401, `Invalid ApiKey ${key}`)
    const route = `${request.method} ${url.pathname}`
    if (route === "GET /v0/tts/voices") {
      const { provider, page_size: size = "10", page_number: number = "0" } = Object.fromEntries(url.searchParams)
      const [page_size, page_number] = [Number(size), Number(number)]
      if (!tts.VoiceProvider.parse(provider).ok || page_size > 100) return refuse(422, "The query is invalid.")
      const all = humeVoices.filter((voice) => voice.provider === provider)
      const voices_page = all.slice(page_number * page_size, (page_number + 1) * page_size)
      const page = { page_number, page_size, total_pages: Math.ceil(all.length / page_size), voices_page }
      tts.ReturnPagedVoices.parseOrThrow(page)
      return reply(200, JSON.stringify(page))
    }
    if (route !== "POST /v0/tts/stream/json") return refuse(404, `There is no ${route}.`)
    const posted = parseJson(String(body))
    const checked = tts.PostedTts.parse(posted)
    const problem = checked.ok ? problemWith(posted) : JSON.stringify(checked.errors)
    if (problem) return refuse(422, problem)
    requests.push(posted)
    const lines = [...outputs(posted)].slice(0, script.stopsShort ? -1 : undefined)
    for (const line of lines) tts.TtsOutput.parseOrThrow(line)
    reply(200, lines.map((line) => `${JSON.stringify(line)}\n`).join(""))
  }
  return { http, requests }
}
