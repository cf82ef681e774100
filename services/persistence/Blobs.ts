import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { PersistenceError } from "./PersistenceError.ts"

/** What events and outputs hold in place of audio and other large values. */
export const BlobRef = Schema.Struct({
  /** `sha256:` and the hex digest of the content. */
  blob: Schema.String,
  mediaType: Schema.String,
  bytes: Schema.Number
})
export type BlobRef = typeof BlobRef.Type

/** The content-addressed store. Storing the same bytes twice keeps one copy. */
export class Blobs extends Context.Service<
  Blobs,
  {
    put(data: Uint8Array, mediaType: string): Effect.Effect<BlobRef, PersistenceError>
    get(blob: string): Effect.Effect<{ readonly data: Uint8Array; readonly mediaType: string }, PersistenceError>
  }
>()("effectoon/Blobs") {}
