import { expect, it } from "vitest"
import { chroma, decibels, melBands, melEdges, peakPosition, pitchClasses, rms, spectrum } from "./features.ts"
import { largestDifference, noise, sine } from "./testing/signals.ts"

const options = { size: 2048, sampleRate: 16000 }
const tone = (hz, amplitude) => sine(hz, 16000, 2048 / 16000, amplitude)
const spectrumOf = spectrum(options)
const strongest = (values) => values.indexOf(Math.max(...values))
const sum = (values) => values.reduce((a, b) => a + b)

it("measures the level of a sine and of silence", () => {
  expect(decibels(rms(tone(1000, 1)))).toBeCloseTo(-3.0103, 3)
  expect(decibels(rms(new Float32Array(0)))).toBe(-120)
})

it.each([16, 32, 128])("agrees with the Fourier sum at size %i", (size) => {
  const frame = noise(size, 1)
  const expected = Array.from({ length: size / 2 + 1 }, (_, k) => {
    const part = (wave) =>
      sum([...frame].map((x, n) => x * Math.sin((Math.PI * n) / size) ** 2 * wave((2 * Math.PI * k * n) / size)))
    return (Math.hypot(part(Math.cos), part(Math.sin)) * (k % (size / 2) === 0 ? 2 : 4)) / size
  })
  expect(largestDifference(spectrum({ size })(frame), expected)).toBeLessThan(1e-6)
})

it("shows a sine's amplitude, and its frequency between bins", () => {
  expect(spectrumOf(tone(1000, 0.3))[128]).toBeCloseTo(0.3, 6)
  const amplitudes = spectrumOf(tone(1003, 0.3))
  expect((peakPosition(amplitudes, strongest(amplitudes)) * 16000) / 2048).toBeCloseTo(1003, 2)
})

it("spaces bands on the scale where 1000 Hz is 1000 mel and 3429 Hz is 2000", () => {
  expect(melEdges({ ...options, bands: 1, maxHz: 3428.68 })[1]).toBeCloseTo(1000, 1)
})

it("puts a sine's power in the band that peaks there, and loses none", () => {
  const [bands, edges] = [melBands(options), melEdges(options)]
  for (const band of [2, 10, 25, 38]) {
    const powers = bands(spectrumOf(tone(edges[band + 1], 0.5)))
    expect(strongest(powers)).toBe(band)
    expect(sum(powers)).toBeCloseTo(0.125, 4)
  }
})

it("names every note from A1 to C8", () => {
  const classes = chroma(options)
  for (let note = 33; note <= 108; note++) {
    const powers = classes(spectrumOf(tone(440 * 2 ** ((note - 69) / 12), 0.5)))
    expect(powers[note % 12]).toBeGreaterThan(0.12)
    expect(sum(powers)).toBeLessThan(0.1251)
  }
})

it("finds the notes of a chord", () => {
  const [c, e, g] = [261.63, 329.63, 392].map((hz) => tone(hz, 0.2))
  const powers = chroma(options)(spectrumOf(c.map((x, i) => x + e[i] + g[i])))
  expect(pitchClasses.filter((_, i) => powers[i] > 1e-4)).toEqual(["C", "E", "G"])
})

it("refuses sizes and ranges that make no sense", () => {
  expect(() => spectrum({ size: 1000 })).toThrow(/power of two/)
  expect(() => spectrumOf(new Float32Array(5))).toThrow(/5 values.*2048/)
  expect(() => melBands(options)(tone(1, 1))).toThrow(/2048 values.*1025/)
  expect(() => melBands({ ...options, maxHz: 9000 })).toThrow(/0 to 8000/)
})
