import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { afterEach, vi } from "vitest"
import { scratch } from "../../../../test/support/folders.ts"
import { lacks } from "../../../../test/support/programs.ts"
import { concatInt16 } from "../../../audio/samples.ts"
import { bytesOf } from "../../pcm.ts"
import { until } from "../../testing/harness.ts"
import { sound } from "../testing/stage.ts"
import { deviceLine } from "./deviceLine.ts"

afterEach(() => vi.unstubAllEnvs())

/** Makes ALSA's default device a pair of files, so that real sox runs and no real device is touched. */
const withFilesForDevices = (config, files = {}) => {
  const folder = scratch(files)
  const path = join(scratch({ "alsa.conf": config(folder) }), "alsa.conf")
  vi.stubEnv("ALSA_CONFIG_PATH", path)
  vi.stubEnv("AUDIODRIVER", "alsa")
  vi.stubEnv("AUDIODEV", "default")
  return folder
}

const failure = Effect.flip(Effect.flatMap(deviceLine.open(0), ({ input }) => Stream.runDrain(input)))

describe.skipIf(process.platform !== "linux" || lacks("sox"))("the microphone and speaker", () => {
  it.live("carry audio both ways, and a flush drops what has not played", () =>
    Effect.gen(function* () {
      const spoken = sound(1000)
      const folder = withFilesForDevices(
        (folder) => `pcm.default { type asym
          capture.pcm { type file slave.pcm { type null } file "/dev/null" infile "${folder}/in.raw" }
          playback.pcm { type file slave.pcm { type null } file "|cat >> ${folder}/out.raw" } }`,
        { "in.raw": bytesOf(spoken) }
      )
      const { input, send } = yield* deviceLine.open(0)
      const chunks = yield* Stream.runCollect(Stream.take(input, 5))
      const heard = concatInt16(chunks.map((chunk) => chunk.samples)).subarray(0, 2400)
      expect(bytesOf(heard).equals(bytesOf(spoken.subarray(0, 2400)))).toBe(true)

      const out = join(folder, "out.raw")
      const played = (samples) => existsSync(out) && readFileSync(out).includes(bytesOf(samples))
      const [first, cutOff, next] = [sound(1000, 500), sound(100, 700), sound(1000, 900)]
      send({ type: "Audio", samples: first })
      yield* until(() => played(first.subarray(0, 2400)))
      send({ type: "Audio", samples: concatInt16([new Int16Array(60 * 24_000), cutOff]) })
      send({ type: "Flush" })
      send({ type: "Audio", samples: next })
      yield* until(() => played(next.subarray(0, 2400)))
      expect(played(cutOff)).toBe(false)
    })
  )

  it.live("say what to do when there is no device", () =>
    Effect.gen(function* () {
      withFilesForDevices(() => "")
      expect((yield* failure).message).toMatch(/AUDIODEV.*default/s)
    })
  )
})

it.live("says that sox is missing", () =>
  Effect.gen(function* () {
    vi.stubEnv("PATH", scratch())
    expect(yield* failure).toMatchObject({ code: "VOICE_PROGRAM_MISSING" })
  })
)
