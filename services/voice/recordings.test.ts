import { describe, expect, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { memoryBlobs } from "../audio/testing/blobs.ts"
import { Blobs } from "../persistence/Blobs.ts"
import { record, transcribe } from "./recordings.ts"
import { startHumeServer } from "./testing/humeServer.ts"
import { declared, service, strictVoice } from "./testing/strictVoice.ts"

const { start } = strictVoice("hume", startHumeServer)
const withBlobs = Effect.provideService(Blobs, memoryBlobs())

describe.skipIf(lacks("flite", "pocketsphinx_continuous"))("the local voice", () => {
  it.live.each([
    [{}, "audio/wav"],
    [{ saveTo: "out/a.OGG" }, "audio/ogg;codecs=opus"],
    [{ saveTo: "a.pcm" }, "audio/pcm;rate=24000"],
    [{ saveTo: "speech", format: "opus" }, "audio/ogg;codecs=opus"]
  ])("hears what it said, from the blob and from the file: %j", ([options, mediaType]) =>
    Effect.gen(function* () {
      const root = scratch()
      const voice = yield* service.open(declared("local", { phrases: ["open the window", "close the door"] }))
      const { audio, ...rest } = yield* record(voice, "open the window", options, root)
      expect([audio.mediaType, rest]).toEqual([mediaType, {}])
      for (const source of options.saveTo ? [audio, options.saveTo] : [audio]) {
        expect(yield* transcribe(voice, source, {}, root)).toEqual({ text: "open the window" })
      }
    }).pipe(withBlobs)
  )
})

it.live("writes captions, and says when there are none to write", () =>
  Effect.gen(function* () {
    const root = scratch()
    const { opened } = yield* start()
    const error = yield* Effect.flip(record(opened, "Tea", { captionsTo: "a.vtt", instructions: "Shout." }, root))
    expect([error.code, readdirSync(root)]).toEqual(["VOICE_UNSUPPORTED", []])
    expect((yield* record(opened, "Tea", { captionsTo: "a.vtt" }, root)).timestamps).toHaveLength(2)
    expect(readFileSync(join(root, "a.vtt"), "utf8")).toBe("WEBVTT\n\n00:00:00.000 --> 00:00:00.150\nTea\n")
  }).pipe(withBlobs)
)

it.live.each([
  [{ saveTo: "../a.wav" }, "outside the root"],
  [{ captionsTo: "../a.vtt" }, "outside the root"],
  [{ saveTo: "a.wav", format: "opus" }, "`format` is opus, but `saveTo` ends in .wav"],
  [{ saveTo: "a.m4a" }, "cannot be told from its name"],
  [{ format: "midi" }, 'no format "midi"'],
  [{ speed: 0 }, "from 0.25 to 4"]
])("refuses %j before it asks the provider", ([options, problem]) =>
  Effect.gen(function* () {
    const { server, opened } = yield* start()
    expect((yield* Effect.flip(record(opened, "Tea", options, scratch()))).message).toContain(problem)
    expect(server.attempts).toEqual([])
  }).pipe(withBlobs)
)

it.live.each([
  ["absent.wav", "FILE_NOT_FOUND"],
  ["../a.wav", "PATH_OUTSIDE_ROOT"],
  ["empty.wav", "VOICE_INPUT_INVALID"],
  ["words.wav", "VOICE_INPUT_INVALID"],
  [{ blob: "sha256:0", mediaType: "audio/wav", bytes: 1 }, "BLOB_NOT_FOUND"]
])("cannot listen to %j", ([source, code]) =>
  Effect.gen(function* () {
    const voice = yield* service.open({ name: "own", instance: { listen: () => ({ text: "" }) } })
    const root = scratch({ "empty.wav": "", "words.wav": "not audio" })
    expect((yield* Effect.flip(transcribe(voice, source, {}, root))).code).toBe(code)
  }).pipe(withBlobs)
)
