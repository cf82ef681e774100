import * as Effect from "effect/Effect"
import { spawnSync } from "node:child_process"
import { join } from "node:path"
import { expect, it } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { Blobs } from "../persistence/Blobs.ts"
import { contextOf } from "../tools/testing/calls.ts"
import { concatSamples } from "./samples.ts"
import { memoryBlobs } from "./testing/blobs.ts"
import { silence, sine, sox } from "./testing/signals.ts"
import { tools } from "./tools.ts"
import { encodeWav } from "./wav.ts"

const blobs = memoryBlobs()
const analyze = (input, root = "/") => Effect.provideService(tools[0].call(input, contextOf({ root })), Blobs, blobs)
const wavOf = (...parts) => encodeWav({ samples: concatSamples(parts), sampleRate: 16000 })

it("sums up a tone, the same from a file and from a blob", async () => {
  const wav = wavOf(silence(16000, 1), sine(440, 16000, 2), silence(16000, 1))
  const result = await Effect.runPromise(analyze({ audio: "a.wav", bands: 10 }, scratch({ "a.wav": wav })))
  expect(result).toMatchObject({
    encoding: "pcm16",
    sampleRate: 16000,
    channels: 1,
    durationMs: 4000,
    peakDb: -6.02,
    rmsDb: -12.04,
    clippedSamples: 0,
    dominantHz: expect.closeTo(440, 0),
    centroidHz: expect.closeTo(440, 0),
    chroma: { A: 1, C: 0 },
    speech: [{ startMs: 1000, endMs: 3000 }],
    speechMs: 2000
  })
  expect(result.melBands).toHaveLength(10)
  expect(result.melBands.toSorted((a, b) => b.db - a.db)[0].hz).toBe(407)
  const audio = Effect.runSync(blobs.put(wav, "audio/wav"))
  expect(await Effect.runPromise(analyze({ audio, bands: 10 }))).toEqual(result)
})

it.skipIf(lacks("sox"))("measures levels as sox does", async () => {
  const root = scratch({ "a.wav": sox("-R -n -r 48000 -b 24 -c 2 -t wav - synth 2 pinknoise pluck G3 vol 0.7") })
  const stats = spawnSync("sox", [join(root, "a.wav"), "-n", "stats"]).stderr.toString()
  const overall = (name) => Number(new RegExp(`${name} lev dB +(\\S+)`).exec(stats)[1])
  const result = await Effect.runPromise(analyze({ audio: "a.wav" }, root))
  expect(result).toMatchObject({ durationMs: 2000, peakDb: overall("Pk"), rmsDb: overall("RMS"), chroma: { G: 1 } })
})

it("counts clipping, and gives plain numbers for a recording with no samples", async () => {
  const root = scratch({ "loud.wav": wavOf(Float32Array.of(0, 2, -2, 0.9)), "empty.wav": wavOf() })
  expect((await Effect.runPromise(analyze({ audio: "loud.wav" }, root))).clippedSamples).toBe(2)
  const empty = await Effect.runPromise(analyze({ audio: "empty.wav", bands: 1 }, root))
  expect(empty).toMatchObject({ durationMs: 0, rmsDb: -120, dominantHz: null, melBands: [{ db: -120 }], speech: [] })
})

it.each([
  [{ audio: "song.mp3" }, "AUDIO_INVALID", /song\.mp3.*sox/],
  [{ audio: "gone.wav" }, "FILE_NOT_FOUND", /gone\.wav/],
  [{ audio: "." }, "FILE_UNUSABLE", /folder/],
  [{ audio: "../a.wav" }, "PATH_OUTSIDE_ROOT", /outside/],
  [{ audio: { blob: "sha256:0", mediaType: "audio/wav", bytes: 1 } }, "BLOB_NOT_FOUND", /sha256:0/],
  [{ audio: "song.mp3", bands: 0 }, "TOOL_INPUT_INVALID", /bands/]
])("refuses %j", async (input, code, message) => {
  const error = await Effect.runPromise(Effect.flip(analyze(input, scratch({ "song.mp3": "ID3 and so on, and on" }))))
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) })
})
