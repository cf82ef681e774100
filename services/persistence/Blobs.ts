import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import { SqlClient } from "effect/sql/SqlClient"
import { hash } from "node:crypto"
import { explained } from "./failures.ts"
import { label } from "./label.ts"
import { PersistenceError } from "./PersistenceError.ts"

/** What events and outputs hold in place of audio and other large values. */
export const BlobRef = Schema.Struct({
  /** `sha256:` and the hex digest of the content. */
  blob: Schema.String,
  mediaType: Schema.String,
  bytes: Schema.Number
})
export type BlobRef = typeof BlobRef.Type

export interface NewBlob {
  readonly ref: BlobRef
  readonly data: Uint8Array
}

export const newBlob = (data: Uint8Array, mediaType: string): NewBlob => ({
  ref: { blob: `sha256:${hash("sha256", data)}`, mediaType, bytes: data.length },
  data
})

/** Storing a blob again marks it as in use, which keeps `prune` off it. */
export const insertBlob = (sql: SqlClient, { ref, data }: NewBlob, now: number) =>
  sql`INSERT INTO effectoon_blobs (blob, touched_at, media_type, data) VALUES (${ref.blob}, ${now}, ${label(ref.mediaType)}, ${data})
      ON CONFLICT (blob) DO UPDATE SET touched_at = excluded.touched_at`

/** The content-addressed store. Storing the same bytes twice keeps one copy. */
export class Blobs extends Context.Service<
  Blobs,
  {
    put(data: Uint8Array, mediaType: string): Effect.Effect<BlobRef, PersistenceError>
    get(blob: string): Effect.Effect<{ readonly data: Uint8Array; readonly mediaType: string }, PersistenceError>
  }
>()("effectoon/Blobs") {
  static readonly layer = Layer.effect(
    Blobs,
    Effect.map(SqlClient, (sql) => ({
      put: Effect.fnUntraced(function* (data: Uint8Array, mediaType: string) {
        const blob = newBlob(data, mediaType)
        yield* insertBlob(sql, blob, yield* Clock.currentTimeMillis)
        return blob.ref
      }, explained),

      get: Effect.fnUntraced(function* (blob: string) {
        const [row] = /^sha256:[\da-f]{64}$/.test(blob)
          ? yield* sql<{ data: Uint8Array; mediaType: string }>`
              SELECT data, media_type AS "mediaType" FROM effectoon_blobs WHERE blob = ${blob}`
          : []
        if (row !== undefined) return row
        const message = `There is no blob ${blob.slice(0, 80)}. It may have been pruned, or be in another database.`
        return yield* new PersistenceError({ code: "BLOB_NOT_FOUND", message })
      }, explained)
    }))
  )
}
