import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import * as AudioStream from "./AudioStream.ts"
import { resample } from "./Resampler.ts"
import { concatSamples, encodeSamples, toMono } from "./samples.ts"
import { noise, silence, sine, split } from "./testing/signals.ts"
import { encodeWav } from "./wav.ts"

const collect = (inputs, ...operators) => Stream.runCollect(Stream.fromIterable(inputs).pipe(...operators))
const run = (...args) => Effect.runSync(collect(...args))
const failure = (...args) => Effect.runSync(Effect.flip(collect(...args)))

it("cuts frames at every hop, however the samples arrive", async () => {
  const small = fc.integer({ min: 1, max: 12 })
  const lengths = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1 })
  const options = fc.record({ size: small, hop: small, lastFrame: fc.constantFrom("pad", "discard") })
  const property = fc.property(fc.nat(90), options, lengths, (count, options, lengths) => {
    const samples = noise(count, 1)
    const expected = []
    for (let start = 0, covered = 0; start < count && covered < count; start += options.hop) {
      covered = start + options.size
      if (covered > count && options.lastFrame === "discard") break
      expected.push(Float32Array.from({ length: options.size }, (_, i) => samples[start + i] ?? 0))
    }
    expect(run(split(samples, lengths), AudioStream.frames(options))).toEqual(expected)
  })
  await fc.assert(property, { seed: 1, numRuns: 500 })
})

describe("tensors", () => {
  const numbered = (count) => Array.from({ length: count }, (_, i) => Float32Array.of(i, -1 - i))
  const [dropPatch, dropBatch] = [{ lastPatch: "discard" }, { lastBatch: "discard" }]

  // Each tensor is written as the numbers of its frames, with a bar between patches.
  it.each([
    [9, 1, 3, {}, ["0 1 2", "3 4 5", "6 7 8"]],
    [8, 1, 3, {}, ["0 1 2", "3 4 5", "6 7 6"]],
    [8, 1, 3, { patchHop: 3 }, ["0 1 2", "3 4 5", "6 7 6"]],
    [8, 1, 3, dropPatch, ["0 1 2", "3 4 5"]],
    [2, 1, 5, {}, ["0 1 0 1 0"]],
    [0, 1, 5, {}, []],
    [2, -1, 3, dropPatch, []],
    [10, 3, 2, {}, ["0 1|2 3|4 5", "6 7|8 9"]],
    [10, 3, 2, dropBatch, ["0 1|2 3|4 5"]],
    [9, 3, 2, {}, ["0 1|2 3|4 5", "6 7|8 8"]],
    [9, 3, 2, dropBatch, ["0 1|2 3|4 5"]],
    [5, 3, 2, dropBatch, ["0 1|2 3|4 4"]],
    [9, 3, 2, { ...dropPatch, ...dropBatch }, ["0 1|2 3|4 5"]],
    [3, 2, 2, { patchHop: 1, ...dropBatch }, ["0 1|1 2"]],
    [7, -1, 2, { batchHop: 1, ...dropBatch }, ["0 1|2 3|4 5|6 6"]],
    [7, 0, 2, dropPatch, ["0 1|2 3|4 5"]],
    [8, 1, 4, { patchHop: 2 }, ["0 1 2 3", "2 3 4 5", "4 5 6 7", "6 7 6 7"]],
    [8, 1, 4, { patchHop: 2, ...dropPatch }, ["0 1 2 3", "2 3 4 5", "4 5 6 7"]],
    [5, 3, 1, { batchHop: 1 }, ["0|1|2", "1|2|3", "2|3|4", "3|4"]],
    [5, 3, 1, { batchHop: 1, ...dropBatch }, ["0|1|2", "1|2|3", "2|3|4"]]
  ])("of %i frames, in batches of %i and patches of %i, with %j", (count, batch, patch, options, written) => {
    const expected = written.map((tensor) => ({
      shape: [tensor.split("|").length, 1, patch, 2],
      data: Float32Array.from(tensor.split(/[ |]/).flatMap((frame) => [+frame, -1 - frame]))
    }))
    expect(run(numbered(count), AudioStream.tensors({ shape: [batch, 1, patch, 2], ...options }))).toEqual(expected)
  })

  it.each([
    [{ shape: [1, 2, 3, 2] }, /1 channel/],
    [{ shape: [-2, 1, 3, 2] }, /batch size/],
    [{ shape: [1, 1, 0, 2] }, /patch size/],
    [{ shape: [1, 1, 3, 0] }, /features/],
    [{ shape: [1, 1, 3, 2], patchHop: 4 }, /patchHop.*0 to 3/],
    [{ shape: [2, 1, 3, 2], batchHop: 3 }, /batchHop.*0 to 2/],
    [{ shape: [1, 1, 3, 2], lastPatch: "pad" }, /repeat or discard/],
    [{ shape: [1, 1, 3, 5] }, /2 values.*5/]
  ])("fail with %j", (options, message) => {
    expect(failure(numbered(3), AudioStream.tensors(options)).message).toMatch(message)
  })
})

it("decodes and resamples raw bytes and WAVs alike, and starts afresh on each run", () => {
  const stereo = noise(2000, 1)
  const expected = resample(toMono(stereo, 2), 44100, 16000)
  const raw = split(encodeSamples(stereo, "float32"), [7, 301])
  const wav = split(encodeWav({ samples: stereo, sampleRate: 44100, channels: 2, encoding: "float32" }), [7, 301])
  const fromRaw = collect(raw, AudioStream.decode("float32", 2), AudioStream.resample(44100, 16000))
  const fromWav = collect(wav, AudioStream.decodeWav(16000))
  for (const program of [fromRaw, fromRaw, fromWav, fromWav]) {
    expect(concatSamples(Effect.runSync(program))).toEqual(expected)
  }
})

it("fails with an AudioError on a WAV that is cut off", () => {
  expect(failure([Buffer.from("RIFF")], AudioStream.decodeWav(16000))).toMatchObject({ _tag: "AudioError" })
})

it("reports the edges of speech", () => {
  const edges = run([silence(8000, 1), sine(200, 8000, 1)], AudioStream.voiceActivity({ sampleRate: 8000 }))
  expect(edges.map((edge) => edge.atMs)).toEqual([1000, 2000])
})
