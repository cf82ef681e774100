import type { Timestamp } from "../Voice.ts"

const two = (value: number) => String(Math.floor(value)).padStart(2, "0")
const clock = (ms: number) =>
  `${two(ms / 3_600_000)}:${two((ms / 60_000) % 60)}:${two((ms / 1000) % 60)}.${String(ms % 1000).padStart(3, "0")}`

/** A line break could end the cue, and `>` could make an arrow. */
const escape = (text: string) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replace(/\s+/g, " ").trim()

/** Captions with one cue for each word, or for each phoneme. */
export const toWebVtt = (timestamps: ReadonlyArray<Timestamp>, type: Timestamp["type"] = "word"): string => {
  const cues = timestamps
    .filter((stamp) => stamp.type === type && stamp.text.trim() !== "")
    .toSorted((a, b) => a.startMs - b.startMs)
    .map(({ text, startMs, endMs }) => {
      const start = Math.max(0, Math.round(startMs))
      // A cue must end after it starts.
      return `\n${clock(start)} --> ${clock(Math.max(start + 1, Math.round(endMs)))}\n${escape(text)}\n`
    })
  return `WEBVTT\n${cues.join("")}`
}
