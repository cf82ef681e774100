import * as Schema from "effect/Schema"

/** On the conversation's clock, which is the recording's too. It stands still while no caller is on the line. */
const span = { startMs: Schema.Number, endMs: Schema.Number }

/** One finished entry of a transcript. */
export const Turn = Schema.Union([
  Schema.Struct({ role: Schema.Literal("user"), text: Schema.String, ...span }),
  Schema.Struct({
    role: Schema.Literal("assistant"),
    /** Of an interrupted reply, an estimate of the words that were heard. */
    text: Schema.String,
    interrupted: Schema.Boolean,
    ...span
  }),
  Schema.Struct({
    role: Schema.Literal("tool"),
    name: Schema.String,
    /** As the model wrote them, so they may not be JSON. */
    arguments: Schema.String,
    status: Schema.Literals(["success", "error"]),
    /** What the model was told: the output as JSON, or why there is none. */
    result: Schema.String,
    ...span
  })
])
export type Turn = typeof Turn.Type

const measured = Schema.NullOr(Schema.Number)

/** The timings of one of the user's turns. Each is `null` where the thing that it measures did not happen. */
export const Latency = Schema.Struct({
  /** That of the turn in the transcript. */
  startMs: Schema.Number,
  /** From the start of speech to its first words in text. */
  firstTranscriptMs: measured,
  /** From when the turn was known to be over to the first audio of the answer. */
  firstAudioMs: measured,
  /** From the end of the reply before to the start of speech. */
  silenceBeforeMs: measured,
  /** From the end of speech to the first audio of the answer: the wait as the user feels it. */
  silenceAfterMs: measured,
  /** From the start of speech over a reply to the flush of that reply. */
  bargeInMs: measured
})
export type Latency = typeof Latency.Type

export const EndedBy = Schema.Literals(["assistant", "caller", "provider", "silence"])
export type EndedBy = typeof EndedBy.Type

let words: Intl.Segmenter | undefined

/** The whole words within the first `characters` of a reply. */
export const wordsWithin = (text: string, characters: number): string => {
  if (characters >= text.length) return text
  words ??= new Intl.Segmenter(undefined, { granularity: "word" })
  let end = 0
  for (const word of words.segment(text)) {
    if (word.index + word.segment.length > characters) break
    end = word.index + word.segment.length
  }
  return text.slice(0, end).trimEnd()
}
