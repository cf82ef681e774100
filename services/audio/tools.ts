import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { BlobRef, type Blobs } from "../persistence/Blobs.ts"
import { defineTool } from "../tools/defineTool.ts"
import { onFile } from "../tools/paths.ts"
import { type Tool, ToolError } from "../tools/Tool.ts"
import { AudioError } from "./AudioError.ts"
import { nameOfAudio, openAudio } from "./openAudio.ts"

const setting = (description: string, minimum: number, maximum: number) =>
  Schema.optionalKey(Schema.Int.annotate({ description }).check(Schema.isBetween({ minimum, maximum })))

const analyze = defineTool({
  name: "audio.analyze",
  description:
    "Measures a WAV recording: format, duration, peak and RMS level, clipping, dominant frequency, mel bands, " +
    "chroma, and the spans that hold speech or other sound.",
  input: Schema.Struct({
    audio: Schema.Union([Schema.String, BlobRef]).annotate({ description: "A WAV's path, or a blob reference" }),
    bands: setting("How many mel bands (24)", 1, 128),
    thresholdDb: setting("Nothing quieter is speech, in dB below full scale (-50)", -120, 0),
    silenceMs: setting("A pause this long ends a span of speech (500)", 20, 60_000)
  }),
  execute: Effect.fnUntraced(function* ({ audio, ...options }, { root, signal }) {
    const { analyzeWav } = yield* Effect.promise(() => import("./analyzeWav.ts"))
    const name = nameOfAudio(audio)
    const read = yield* openAudio(audio, root)
    return yield* onFile(name, () =>
      analyzeWav(read(signal), options).catch((cause: unknown) => {
        throw cause instanceof AudioError
          ? new ToolError({ code: cause.code, message: `Cannot analyze ${name}. ${cause.message}.` })
          : cause
      })
    )
  })
})

export const tools: ReadonlyArray<Tool<Blobs>> = [analyze]
