import * as Schema from "effect/Schema"
import type { tts } from "hume/serialization"
import { concatBytes } from "../../audio/samples.ts"
import { splitSentences } from "../cascade/sentences.ts"
import { mediaTypes } from "../formats/mediaTypes.ts"
import { durationMs, fromWav, joinSamples, samplesAt } from "../pcm.ts"
import { message, messageReader } from "../socket/messages.ts"
import type { EncodedAudio, SpeakOptions, Speech, Timestamp } from "../Voice.ts"
import { type Account, type HumeSpeaker, request } from "./api.ts"

const snippet_id = Schema.String
const read = messageReader([
  message("audio", { snippet_id, audio: Schema.String, is_last_chunk: Schema.Boolean }),
  message("timestamp", {
    snippet_id,
    timestamp: Schema.Struct({
      type: Schema.Literals(["word", "phoneme"]),
      text: Schema.String,
      time: Schema.Struct({ begin: Schema.Number, end: Schema.Number })
    })
  })
])

/** Hume splits a text into snippets of a sentence or so. */
interface Snippet {
  readonly chunks: Array<Uint8Array>
  readonly timestamps: Array<Timestamp>
  whole: boolean
}

const snippetsOf = (lines: string): Array<Snippet> => {
  const snippets = new Map<string, Snippet>()
  for (const line of lines.split("\n")) {
    const output = line.trim() === "" ? undefined : read(JSON.parse(line))
    if (output === undefined) continue
    const snippet = snippets.get(output.snippet_id) ?? { chunks: [], timestamps: [], whole: false }
    snippets.set(output.snippet_id, snippet)
    if (output.type === "timestamp") {
      const { type, text, time } = output.timestamp
      snippet.timestamps.push({ type, text, startMs: time.begin, endMs: time.end })
    } else {
      if (output.audio !== "") snippet.chunks.push(Buffer.from(output.audio, "base64"))
      snippet.whole ||= output.is_last_chunk
    }
  }
  if (!snippets.values().some(({ chunks }) => chunks.length > 0)) throw new Error(`it has no audio: ${lines}`)
  // The status was sent before the speech was made, so this is the only sign of a failure midway.
  if (snippets.values().some(({ whole }) => !whole)) throw new Error("the speech stops short of its end")
  return [...snippets.values()]
}

/**
 * Hume does not say whether times count from the snippet or from the whole. A snippet whose times start over is moved
 * to where its audio starts, or, if that is not known, to the end of the last word.
 */
const timeline = (snippets: ReadonlyArray<Snippet>, lengthsMs: ReadonlyArray<number> = []) => {
  let audioMs = 0
  let spokenMs = 0
  return snippets.flatMap(({ timestamps }, index) => {
    const startsOver = timestamps.some(({ startMs }) => startMs < spokenMs)
    const shift = startsOver ? Math.round(Math.max(audioMs, spokenMs)) : 0
    const moved = timestamps.map((stamp) => ({ ...stamp, startMs: stamp.startMs + shift, endMs: stamp.endMs + shift }))
    audioMs += lengthsMs[index] ?? 0
    spokenMs = moved.reduce((last, { endMs }) => Math.max(last, endMs), spokenMs)
    return moved
  })
}

/** Each chunk is a WAV of its own. */
const asPcm = (snippets: ReadonlyArray<Snippet>): Speech => {
  const parts = snippets.map(({ chunks }) => chunks.map(fromWav))
  const { sampleRate } = parts.flat()[0]!
  const lengthsMs = parts.map((chunks) => chunks.reduce((ms, chunk) => ms + durationMs(chunk), 0))
  const samples = joinSamples(parts.flat().map((chunk) => samplesAt(chunk, sampleRate)))
  return { audio: { samples, sampleRate }, timestamps: timeline(snippets, lengthsMs) }
}

const asMp3 = (snippets: ReadonlyArray<Snippet>): Speech<EncodedAudio> => ({
  audio: { data: concatBytes(snippets.flatMap(({ chunks }) => chunks)), mediaType: mediaTypes.mp3 },
  timestamps: timeline(snippets)
})

const MAX_UTTERANCE_LENGTH = 5000

/** As many whole sentences in each as Hume takes. */
const utterancesOf = (text: string) => {
  const { sentences, rest } = splitSentences(text)
  const utterances = [""]
  for (const sentence of [...sentences, rest]) {
    if (utterances.at(-1)!.length + sentence.length > MAX_UTTERANCE_LENGTH) utterances.push(sentence)
    else utterances[utterances.length - 1] += sentence
  }
  return utterances.filter((utterance) => utterance.trim() !== "")
}

const synthesize =
  <A>(type: "wav" | "mp3", assemble: (snippets: ReadonlyArray<Snippet>) => A) =>
  (account: Account, text: string, { id, provider }: HumeSpeaker, { instructions, speed }: SpeakOptions) => {
    const body: tts.PostedTts.Raw = {
      // Only Octave 2 has timestamps, and it takes no direction.
      ...(!instructions && { version: "2", include_timestamp_types: ["word", "phoneme"] }),
      format: { type },
      strip_headers: type === "mp3",
      utterances: utterancesOf(text).map((text) => ({
        text,
        voice: { id, provider },
        description: instructions || undefined,
        speed
      }))
    }
    return request(account, { path: "v0/tts/stream/json", body }, (lines) => assemble(snippetsOf(lines)))
  }

export const speakPcm = synthesize("wav", asPcm)
export const speakMp3 = synthesize("mp3", asMp3)
