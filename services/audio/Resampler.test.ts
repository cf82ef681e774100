import * as fc from "fast-check"
import { expect, it } from "vitest"
import { lacks } from "../../test/support/programs.ts"
import { resample, Resampler } from "./Resampler.ts"
import { concatSamples, decodeSamples, encodeSamples } from "./samples.ts"
import { largestDifference, noise, sine, sox, split } from "./testing/signals.ts"

const ratios = [
  [48000, 16000],
  [44100, 24000],
  [22050, 16000],
  [8000, 24000],
  [16000, 44100],
  [44101, 48000],
  [48000, 7999]
]
const middle = (samples) => samples.subarray(250, -250)

it.each(ratios)("keeps tones in the passband in time and level, from %i to %i Hz", (from, to) => {
  for (const share of [0.02, 0.4, 0.83]) {
    const hz = (share * Math.min(from, to)) / 2
    const output = resample(sine(hz, from, 1, 1), from, to)
    expect(largestDifference(middle(output), middle(sine(hz, to, 1, 1)))).toBeLessThan(2e-4)
  }
})

it.each(ratios.filter(([from, to]) => from > to))(
  "lets no alias through above -80 dB, from %i to %i Hz",
  (from, to) => {
    for (const share of [1.001, 1.01, 1.03, 1.1, 1.35]) {
      const output = middle(resample(sine((share * to) / 2, from, 0.2, 1), from, to))
      expect(Math.max(...output.map(Math.abs))).toBeLessThan(1e-4)
    }
  }
)

it.skipIf(lacks("sox"))("agrees with sox on a sweep", () => {
  const sweep = decodeSamples(sox("-r 44100 -n -t f32 - synth 1 sine 50-6000 vol 0.5"), "float32")
  const theirs = sox("-t f32 -r 44100 -c 1 - -t f32 - rate -v 16000", encodeSamples(sweep, "float32"))
  const ours = resample(sweep, 44100, 16000)
  expect(largestDifference(middle(ours), middle(decodeSamples(theirs, "float32")))).toBeLessThan(1e-4)
})

it("gives the same samples however the input is split, and again after a flush", async () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 })
  const property = fc.property(fc.constantFrom(...ratios), fc.nat(4000), lengths, ([from, to], length, lengths) => {
    const input = noise(length, 1)
    const whole = resample(input, from, to)
    expect(whole.length).toBe(Math.ceil((length * to) / from))
    const resampler = new Resampler(from, to)
    for (let pass = 0; pass < 2; pass++) {
      const pieces = split(input, lengths).map((piece) => resampler.push(piece))
      expect(largestDifference(concatSamples([...pieces, resampler.flush()]), whole)).toBe(0)
    }
  })
  await fc.assert(property, { seed: 1 })
})

it("leaves audio alone at the same rate, and refuses a rate that is not one", () => {
  expect(resample(noise(9, 1), 8000, 8000)).toEqual(noise(9, 1))
  expect(() => new Resampler(0, 8000)).toThrow(/sample rate.*not 0/)
})
