import { expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { symlinkSync } from "node:fs"
import { join } from "node:path"
import { onTestFinished, vi } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { findProgram, lacks } from "../../../test/support/programs.ts"
import { samplesAt } from "../pcm.ts"
import { recording } from "../testing/harness.ts"
import { likeness } from "../testing/likeness.ts"
import { tone } from "../testing/loopback.ts"
import { decode, encode } from "./convert.ts"
import { formatOf } from "./mediaTypes.ts"

const onlyOnPath = (...programs: Array<string>) => {
  const folder = scratch()
  for (const program of programs) symlinkSync(findProgram(program), join(folder, program))
  vi.stubEnv("PATH", folder)
  onTestFinished(() => void vi.unstubAllEnvs())
}

for (const [format, ...programs] of [
  ["wav"],
  ["pcm"],
  ["opus"],
  ["flac", "sox"],
  ["flac", "ffmpeg"],
  ["mp3", "ffmpeg"],
  ["aac", "ffmpeg"]
]) {
  it.live.skipIf(lacks("flite", ...programs))(`speech survives ${format}, with ${programs[0] ?? "no program"}`, () =>
    Effect.gen(function* () {
      const samples = recording("open the window", 16_000)
      onlyOnPath(...programs)
      const audio = yield* encode({ samples, sampleRate: 16_000 }, format)
      expect(formatOf(format === "pcm" ? audio : { ...audio, mediaType: "audio/wrong" })).toBe(format)
      // AAC has no header to say how long its encoder's delay is.
      expect(likeness(samples, samplesAt(yield* decode(audio), 16_000), format === "aac" ? 1024 : 0)).toBeGreaterThan(
        0.85
      )
    })
  )
}

it.live("names the program that a format needs", () =>
  Effect.gen(function* () {
    onlyOnPath()
    const error = yield* Effect.flip(encode({ samples: tone(10), sampleRate: 24_000 }, "mp3"))
    expect(error).toMatchObject({ code: "VOICE_PROGRAM_MISSING", message: expect.stringContaining("ffmpeg") })
  })
)

it.live.each([
  ["some words", "text/plain", "Convert it to WAV"],
  ["law", "audio/pcmu", "Convert it to WAV"],
  ["ab", "audio/pcm;rate=0", "sample rate"],
  ["RIFF\0\0\0\0WAVEfmt ", "audio/wav", "WAV"]
])("refuses %j as %s", ([text, mediaType, problem]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(decode({ data: Buffer.from(text), mediaType }))
    expect(error).toMatchObject({ code: "VOICE_INPUT_INVALID", message: expect.stringContaining(problem) })
  })
)

it.live.skipIf(lacks("ffmpeg"))("blames the audio when the converter cannot read it", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(decode({ data: Buffer.from("ID3 and no more"), mediaType: "" }))
    expect(error).toMatchObject({
      code: "VOICE_INPUT_INVALID",
      message: expect.stringContaining("cannot be read as mp3")
    })
  })
)
