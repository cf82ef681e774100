import { expect, it } from "vitest"
import { lacks } from "../../test/support/programs.ts"
import { concatSamples } from "./samples.ts"
import { noise, silence, sine, speech, split } from "./testing/signals.ts"
import { VoiceActivity } from "./VoiceActivity.ts"

const sampleRate = 16000
const tone = (seconds) => sine(200, sampleRate, seconds)
const quiet = (seconds) => silence(sampleRate, seconds)

const edges = (samples, lengths = [samples.length]) => {
  const detector = new VoiceActivity({ sampleRate })
  return [...split(samples, lengths).flatMap((piece) => detector.push(piece)), ...detector.flush()]
}

it("bridges short pauses, ignores clicks, and closes speech at the end, however the audio is split", () => {
  const audio = concatSamples([tone(0.4), quiet(0.3), tone(0.3), quiet(1), tone(0.02), quiet(0.98), tone(0.5)])
  const expected = [
    { type: "speech-start", atMs: 0 },
    { type: "speech-end", atMs: 1000 },
    { type: "speech-start", atMs: 3000 },
    { type: "speech-end", atMs: 3500 }
  ]
  expect(edges(audio)).toEqual(expected)
  expect(edges(audio, [1, 77, 501])).toEqual(expected)
})

it("hears nothing in steady noise or a constant offset", () => {
  expect(edges(noise(5 * sampleRate, 0.05))).toEqual([])
  expect(edges(quiet(2).fill(0.3))).toEqual([])
})

it.skipIf(lacks("flite")).each([0, 0.003, 0.03])("finds two spoken sentences in noise of amplitude %f", (amplitude) => {
  const [first, second] = [speech("I would like a large coffee"), speech("and a bagel to go")]
  const clean = concatSamples([quiet(1), first, quiet(1), second, quiet(1)])
  const hiss = noise(clean.length, amplitude)
  const found = edges(clean.map((sample, i) => sample + hiss[i])).map((edge) => edge.atMs)
  const [a, b] = [first.length / 16, second.length / 16]
  expect(found).toHaveLength(4)
  // Flite leaves up to a third of a second of silence at each end.
  for (const [i, expected] of [1000, 1000 + a, 2000 + a, 2000 + a + b].entries()) {
    expect(Math.abs(found[i] - expected)).toBeLessThan(350)
  }
})
