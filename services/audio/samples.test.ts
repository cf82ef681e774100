import * as fc from "fast-check"
import { expect, it } from "vitest"
import { lacks } from "../../test/support/programs.ts"
import { concatSamples, decodeSamples, encodeSamples, SampleDecoder, toMono } from "./samples.ts"
import { largestDifference, noise, sox, split } from "./testing/signals.ts"

const everyLevel = Float32Array.from({ length: 65536 }, (_, i) => (i - 32768) / 32768)
const everyCode = Uint8Array.from({ length: 256 }, (_, i) => i)

it.skipIf(lacks("sox")).each([
  ["mulaw", "ul"],
  ["alaw", "al"],
  ["pcm8", "u8"]
])("converts every level and code of %s as sox does", (encoding, type) => {
  const encoded = sox(`-t s16 -r 8000 -c 1 - -t ${type} -`, encodeSamples(everyLevel, "pcm16"))
  expect(largestDifference(encodeSamples(everyLevel, encoding), encoded)).toBe(0)
  const decoded = decodeSamples(sox(`-t ${type} -r 8000 -c 1 - -t s16 -`, everyCode), "pcm16")
  expect(decodeSamples(everyCode, encoding)).toEqual(decoded)
})

it.each(["pcm16", "pcm24", "pcm32", "float32", "float64"])("keeps every 16-bit level through %s", (encoding) => {
  expect(largestDifference(decodeSamples(encodeSamples(everyLevel, encoding), encoding), everyLevel)).toBe(0)
})

it("clips what is too loud, and reads what is not a number as silence", () => {
  const wild = Float32Array.of(2, -2, NaN, Infinity)
  expect([...new Int16Array(encodeSamples(wild, "pcm16").buffer)]).toEqual([32767, -32768, 0, 32767])
  expect([...decodeSamples(encodeSamples(wild, "float32"), "float32")]).toEqual([2, -2, 0, 0])
})

it("decodes chunks split at any byte", async () => {
  const encodings = fc.constantFrom("pcm16", "pcm24", "float32", "float64", "mulaw")
  const lengths = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 })
  const property = fc.property(encodings, fc.integer({ min: 1, max: 3 }), lengths, (encoding, channels, lengths) => {
    const bytes = encodeSamples(noise(60, 1), encoding)
    const decoder = new SampleDecoder(encoding, channels)
    const chunks = split(bytes, lengths).map((chunk) => decoder.push(chunk))
    expect(chunks.every((chunk) => chunk.length % channels === 0)).toBe(true)
    expect(concatSamples(chunks)).toEqual(decodeSamples(bytes, encoding))
  })
  await fc.assert(property, { seed: 1 })
})

it("mixes channels down to their mean", () => {
  expect([...toMono(Float32Array.of(1, 0, -1, 0.5), 2)]).toEqual([0.5, -0.25])
  expect([...toMono(Float32Array.of(1, 0, 0.5, -1, 0, 0.25), 3)]).toEqual([0.5, -0.25])
})

it("names the encodings when given another", () => {
  expect(() => decodeSamples(everyCode, "mp3")).toThrow(/"mp3".*pcm16/)
})
