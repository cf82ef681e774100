import * as fc from "fast-check"
import { expect, it } from "vitest"
import { resample } from "../../../services/audio/Resampler.ts"
import { concatInt16, toInt16 } from "../../../services/audio/samples.ts"
import { largestDifference, noise, split } from "../../../services/audio/testing/signals.ts"
import { type Chunk, Chunker } from "./Chunker.ts"

it("gives every sample once, in chunks of one size, however the input is split", async () => {
  const rate = fc.constantFrom(8000, 16_000, 24_000, 44_100, 48_000)
  const blocks = fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1 })
  const property = fc.property(rate, rate, fc.integer({ min: 40, max: 2000 }), blocks, (from, to, size, lengths) => {
    const input = noise(6000, 0.5)
    const chunks: Array<Chunk> = []
    const chunker = new Chunker(from, to, size, (chunk) => chunks.push(chunk))
    for (const block of split(input, lengths)) chunker.push(block)
    chunker.flush()

    const whole = toInt16(resample(input, from, to))
    const padded = concatInt16([whole, new Int16Array((size - (whole.length % size)) % size)])
    expect(chunks.map((chunk) => [chunk.position, chunk.samples.length])).toEqual(
      chunks.map((_, i) => [i * size, size])
    )
    expect(largestDifference(concatInt16(chunks.map((chunk) => chunk.samples)), padded)).toBe(0)
  })
  await fc.assert(property, { seed: 1, numRuns: 40 })
})
