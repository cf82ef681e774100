import * as Effect from "effect/Effect"
import { createHash } from "node:crypto"
import { Blobs } from "../../persistence/Blobs.ts"
import { PersistenceError } from "../../persistence/PersistenceError.ts"

export const memoryBlobs = () => {
  const stored = new Map<string, { data: Uint8Array; mediaType: string }>()
  return Blobs.of({
    put: (data, mediaType) =>
      Effect.sync(() => {
        const blob = `sha256:${createHash("sha256").update(data).digest("hex")}`
        stored.set(blob, { data, mediaType })
        return { blob, mediaType, bytes: data.length }
      }),
    get: (blob) =>
      stored.has(blob)
        ? Effect.succeed(stored.get(blob)!)
        : Effect.fail(new PersistenceError({ code: "BLOB_NOT_FOUND", message: `There is no blob ${blob}` }))
  })
}
