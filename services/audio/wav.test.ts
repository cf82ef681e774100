import { execFileSync } from "node:child_process"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { lacks } from "../../test/support/programs.ts"
import { AudioError } from "./AudioError.ts"
import { concatBytes, concatSamples, decodeSamples } from "./samples.ts"
import { largestDifference, noise, sine, sox, split } from "./testing/signals.ts"
import { decodeWav, encodeWav, WavDecoder, wavHeader } from "./wav.ts"

const samples = Float32Array.of(0, 0.5, -0.5, 0.25)
const plain = encodeWav({ samples, sampleRate: 8000 })
const [riff, format, data] = [plain.subarray(0, 12), plain.subarray(12, 36), plain.subarray(36)]

const chunk = (id, body) =>
  concatBytes([
    Buffer.from(id),
    new Uint8Array(Uint32Array.of(body.length).buffer),
    body,
    new Uint8Array(body.length % 2)
  ])

const patched = (at, ...bytes) => {
  const copy = plain.slice()
  copy.set(bytes, at)
  return copy
}

const inPieces = (bytes, lengths) => {
  const decoder = new WavDecoder()
  const samples = concatSamples(split(bytes, lengths).map((piece) => decoder.push(piece)))
  return { ...decoder.end(), samples }
}

describe.skipIf(lacks("sox"))("with sox", () => {
  // Sox writes the extensible header past 16 bits or 2 channels, and a `fact` chunk for all but plain PCM.
  it.each([
    ["pcm8", "-e unsigned -b 8", 1],
    ["pcm16", "-e signed -b 16", 2],
    ["pcm16", "-e signed -b 16", 6],
    ["pcm24", "-e signed -b 24", 2],
    ["pcm32", "-e signed -b 32", 1],
    ["float32", "-e float -b 32", 2],
    ["float64", "-e float -b 64", 1],
    ["mulaw", "-e mu-law", 1],
    ["alaw", "-e a-law", 2]
  ])("reads and writes %s (%s) in %i channels", (encoding, flags, channels) => {
    const theirs = sox(`-n -r 22050 -c ${channels} ${flags} -t wav - synth 0.04 sine 440 sine 1000 vol 0.8`)
    const expected = decodeSamples(sox("-t wav - -t f32 -", theirs), "float32")
    const wav = decodeWav(theirs)
    expect(wav).toMatchObject({ encoding, channels, sampleRate: 22050 })
    expect(wav.samples.length).toBe(882 * channels)
    expect(largestDifference(wav.samples, expected)).toBeLessThan(2e-7)
    const readBack = decodeSamples(sox("-t wav - -t f32 -", encodeWav(wav)), "float32")
    expect(largestDifference(readBack, expected)).toBeLessThan(2e-7)
  })

  it("says how to convert a compressed WAV", () => {
    const adpcm = sox("-n -r 8000 -e ima-adpcm -t wav - synth 0.1 sine 440")
    expect(() => decodeWav(adpcm)).toThrow(/format 17.*sox/)
  })
})

it.skipIf(lacks("espeak-ng"))("reads the bogus length that espeak-ng writes to a pipe", () => {
  const bytes = execFileSync("espeak-ng", ["--stdout", "hello"])
  expect(bytes.readUInt32LE(40)).toBeGreaterThan(bytes.length)
  expect(decodeWav(bytes).samples.length).toBe((bytes.length - 44) / 2)
})

const list = chunk("LIST", Buffer.from("odd"))
const ds64 = chunk("ds64", new Uint8Array(BigUint64Array.of(0n, 8n, 4n, 0n).buffer))
const endless = patched(40, 255, 255, 255, 255).subarray(36)

it.each([
  ["chunks of odd length around the data", concatBytes([riff, list, format, list, data, list])],
  ["a length of zero", patched(40, 0)],
  ["a length past the end", patched(40, 200)],
  ["a wrong RIFF length", patched(4, 0)],
  ["half a sample at the end", concatBytes([patched(40, 9), Uint8Array.of(7)])],
  ["a streaming header", concatBytes([wavHeader(decodeWav(plain)), plain.subarray(44)])],
  ["RF64", concatBytes([Buffer.from("RF64"), riff.subarray(4), ds64, format, endless, list])]
])("reads %s, whole or a byte at a time", (_, bytes) => {
  expect(decodeWav(bytes).samples).toEqual(samples)
  expect(inPieces(bytes, [1]).samples).toEqual(samples)
})

it.each([
  ["nothing", new Uint8Array(0), /empty, cut off/],
  ["another format", Buffer.from("OggS and then some more"), /RIFF and WAVE/],
  ["a cut header", plain.subarray(0, 30), /cut off/],
  ["no format", concatBytes([riff, data]), /no "fmt " chunk/],
  ["no channels", patched(22, 0), /0 channels/],
  ["no rate", patched(24, 0, 0), /0 Hz/],
  ["a huge format chunk", patched(19, 127), /damaged/]
])("refuses %s", (_, bytes, message) => {
  expect(() => decodeWav(bytes)).toThrow(message)
})

it("gives finite samples or an AudioError for damaged files, however they are split", async () => {
  const outcome = (read) => {
    try {
      return read()
    } catch (error) {
      if (error instanceof AudioError) return error.message
      throw error
    }
  }
  const originals = [
    encodeWav({ samples: noise(24, 1), sampleRate: 44100, channels: 2, encoding: "float32" }),
    encodeWav({ samples: sine(440, 8000, 0.003), sampleRate: 8000, encoding: "pcm24" }),
    concatBytes([Buffer.from("RF64"), riff.subarray(4), ds64, list, format, endless, list])
  ]
  const edits = fc.array(fc.tuple(fc.nat(110), fc.oneof(fc.constantFrom(0, 127, 254, 255), fc.nat(255))), {
    maxLength: 5
  })
  const lengths = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 })
  const seen = { read: 0, refused: 0 }
  const property = fc.property(fc.constantFrom(...originals), edits, fc.nat(400), lengths, (wav, edits, end, sizes) => {
    const bytes = wav.slice(0, end)
    for (const [at, value] of edits) bytes[at] = value
    const whole = outcome(() => decodeWav(bytes))
    expect(outcome(() => inPieces(bytes, sizes))).toEqual(whole)
    if (typeof whole === "string") return void seen.refused++
    seen.read++
    expect(whole.samples.every(Number.isFinite)).toBe(true)
    expect(whole.samples.length % whole.channels).toBe(0)
    expect(whole.samples.length).toBeLessThan(bytes.length)
  })
  await fc.assert(property, { seed: 1, numRuns: 3000 })
  expect(Math.min(seen.read, seen.refused)).toBeGreaterThan(500)
})
