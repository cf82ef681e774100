import * as Effect from "effect/Effect"
import { createReadStream } from "node:fs"
import { stat } from "node:fs/promises"
import { setImmediate } from "node:timers/promises"
import { type BlobRef, Blobs } from "../persistence/Blobs.ts"
import { onFile, resolveInRoot } from "../tools/paths.ts"
import { ToolError } from "../tools/Tool.ts"

const CHUNK_BYTES = 1 << 16

/** With a turn of the event loop between slices, so that a long recording stalls no heartbeat and no call. */
async function* slices(data: Uint8Array, signal: AbortSignal | undefined) {
  for (let at = 0; at < data.length; at += CHUNK_BYTES) {
    yield await setImmediate(data.subarray(at, at + CHUNK_BYTES), { signal })
  }
}

export const nameOfAudio = (audio: string | BlobRef): string => (typeof audio === "string" ? audio : audio.blob)

/** Finds a file inside `root`, or a blob. The function that it gives reads the bytes from the start, in chunks. */
export const openAudio = Effect.fnUntraced(function* (
  audio: string | BlobRef,
  root: string
): Effect.fn.Return<(signal?: AbortSignal) => AsyncIterable<Uint8Array>, ToolError, Blobs> {
  if (typeof audio !== "string") {
    const { data } = yield* Blobs.use((blobs) => blobs.get(audio.blob)).pipe(
      Effect.mapError(({ code, message }) => new ToolError({ code, message }))
    )
    return (signal) => slices(data, signal)
  }
  const location = yield* resolveInRoot(root, audio)
  if ((yield* onFile(audio, () => stat(location))).isFile()) return (signal) => createReadStream(location, { signal })
  return yield* new ToolError({ code: "FILE_UNUSABLE", message: `${audio} is a folder or a device. Name a WAV file.` })
})
