import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { createReadStream } from "node:fs"
import { stat } from "node:fs/promises"
import { setImmediate } from "node:timers/promises"
import { BlobRef, Blobs } from "../persistence/Blobs.ts"
import { defineTool } from "../tools/defineTool.ts"
import { onFile, resolveInRoot } from "../tools/paths.ts"
import { type Tool, ToolError } from "../tools/Tool.ts"
import { AudioError } from "./AudioError.ts"

const CHUNK_BYTES = 1 << 16

/** With a turn of the event loop between slices, so that a long recording stalls no heartbeat and no call. */
async function* slices(data: Uint8Array, signal: AbortSignal) {
  for (let at = 0; at < data.length; at += CHUNK_BYTES) {
    yield await setImmediate(data.subarray(at, at + CHUNK_BYTES), { signal })
  }
}

const fromFile = Effect.fnUntraced(function* (root: string, path: string, signal: AbortSignal) {
  const location = yield* resolveInRoot(root, path)
  if ((yield* onFile(path, () => stat(location))).isFile()) return createReadStream(location, { signal })
  return yield* new ToolError({ code: "FILE_UNUSABLE", message: `${path} is a folder or a device. Name a WAV file.` })
})

const fromBlob = (blob: string, signal: AbortSignal) =>
  Blobs.use((blobs) => blobs.get(blob)).pipe(
    Effect.mapBoth({
      onSuccess: ({ data }) => slices(data, signal),
      onFailure: ({ code, message }) => new ToolError({ code, message })
    })
  )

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
    const name = typeof audio === "string" ? audio : audio.blob
    const chunks = typeof audio === "string" ? yield* fromFile(root, name, signal) : yield* fromBlob(name, signal)
    return yield* onFile(name, () =>
      analyzeWav(chunks, options).catch((cause: unknown) => {
        throw cause instanceof AudioError
          ? new ToolError({ code: cause.code, message: `Cannot analyze ${name}. ${cause.message}.` })
          : cause
      })
    )
  })
})

export const tools: ReadonlyArray<Tool<Blobs>> = [analyze]
