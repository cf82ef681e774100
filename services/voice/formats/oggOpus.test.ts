import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { OggOpusDecoder as OtherDecoder } from "ogg-opus-decoder"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { toInt16 } from "../../audio/samples.ts"
import { sox } from "../../audio/testing/signals.ts"
import { fromWav, toWav } from "../pcm.ts"
import { recording } from "../testing/harness.ts"
import { likeness } from "../testing/likeness.ts"
import { tone } from "../testing/loopback.ts"
import { decode, encode } from "./convert.ts"
import { OggOpusEncoder } from "./oggOpus.ts"

const speech = () => ({ samples: recording("open the window and close the door"), sampleRate: 24_000 })
const ours = (audio = speech()) => Effect.map(encode(audio, "opus"), ({ data }) => data)
const read = (data: Uint8Array) => Effect.map(decode({ data, mediaType: "" }), ({ samples }) => samples)
const expectSpeech = (samples: Int16Array) => {
  expect(samples.length).toBe(speech().samples.length)
  expect(likeness(speech().samples, samples)).toBeGreaterThan(0.85)
}
const opusenc = (wav: Uint8Array, ...args: Array<string>) =>
  execFileSync("opusenc", ["--quiet", ...args, "-", "-"], { input: wav, stdio: "pipe" })

describe.skipIf(lacks("flite", "opusenc", "opusdec", "opusinfo", "sox"))("with opus-tools", () => {
  it.effect("what we write passes opusinfo, and opusdec gives the same speech, to the sample", () =>
    Effect.gen(function* () {
      const cwd = scratch({ "a.opus": yield* ours() })
      const report = execFileSync("opusinfo", ["a.opus"], { cwd, encoding: "utf8" })
      expect(report).toContain("Channels: 1")
      expect(report).not.toMatch(/warning|error/i)
      execFileSync("opusdec", ["--quiet", "--rate", "24000", "a.opus", "a.wav"], { cwd })
      expectSpeech(fromWav(readFileSync(join(cwd, "a.wav"))).samples)
    })
  )

  it.effect.each([
    { channels: 1, args: [] },
    { channels: 2, args: ["--framesize", "60"] },
    { channels: 1, args: ["--framesize", "2.5", "--bitrate", "128"] },
    { channels: 1, args: ["--padding", "100000"] }
  ])("we read what opusenc writes: %j", ({ channels, args }) =>
    Effect.map(read(opusenc(sox(`-t wav - -c ${channels} -t wav -`, toWav(speech())), ...args)), expectSpeech)
  )

  it.effect("we read chained files, and name surround sound", () =>
    Effect.gen(function* () {
      const wav = toWav(speech())
      const samples = yield* read(Buffer.concat([opusenc(wav), opusenc(wav)]))
      expectSpeech(samples.subarray(speech().samples.length))
      const error = yield* Effect.flip(read(opusenc(sox("-t wav - -c 6 -t wav -", wav))))
      expect(error.message).toContain("neither mono nor stereo")
    })
  )
})

it.effect.skipIf(lacks("flite"))("ogg-opus-decoder gives the same speech", () =>
  Effect.gen(function* () {
    const data = yield* ours()
    const decoder = new OtherDecoder({ sampleRate: 48_000 })
    const { channelData, errors } = yield* Effect.promise(() => decoder.ready.then(() => decoder.decodeFile(data)))
    decoder.free()
    expect(errors).toEqual([])
    expectSpeech(toInt16(channelData[0].filter((_, i) => i % 2 === 0)))
  })
)

it.effect.each([0, 1, 324, 325, 480, 19_201])("%i samples come back as many", (length) =>
  Effect.gen(function* () {
    expect(yield* read(yield* ours({ samples: tone(1000).subarray(0, length), sampleRate: 24_000 }))).toHaveLength(
      length
    )
  })
)

it("keeps 500 streams apart", () => {
  const encoders = Array.from({ length: 500 }, () => new OggOpusEncoder())
  const frame = tone(20)
  const rounds = [1, 2].map(() => encoders.map((encoder) => Buffer.concat(encoder.push(frame)).toString("hex")))
  for (const encoder of encoders) encoder.free()
  expect(rounds.map((pages) => new Set(pages).size)).toEqual([1, 1])
})
