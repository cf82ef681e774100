import { expect, it } from "vitest"
import { toWebVtt } from "./webVtt.ts"

const stamps = [
  { type: "word", text: "<b> -->\n\nR&D", startMs: 3_723_004, endMs: 3_723_004 },
  { type: "phoneme", text: "t", startMs: 0, endMs: 20 },
  { type: "word", text: " ", startMs: 5, endMs: 6 },
  { type: "word", text: "Tea", startMs: -3, endMs: 999.6 }
] as const

it("gives each word a cue, in order, that ends after it starts and holds only text", () => {
  expect(toWebVtt(stamps)).toBe(
    "WEBVTT\n\n00:00:00.000 --> 00:00:01.000\nTea\n\n01:02:03.004 --> 01:02:03.005\n&lt;b&gt; --&gt; R&amp;D\n"
  )
})

it("gives phonemes when asked", () => {
  expect(toWebVtt(stamps, "phoneme")).toBe("WEBVTT\n\n00:00:00.000 --> 00:00:00.020\nt\n")
})
