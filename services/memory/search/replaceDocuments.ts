import * as Array from "effect/Array"
import * as Effect from "effect/Effect"
import type { Chunk } from "./chunks.ts"
import type { Collection } from "./Collection.ts"
import { type Terms, updatePostings } from "./keywords.ts"
import { termsOf } from "./terms.ts"
import { type Embedding, encodeVector, updateSketches } from "./vectors.ts"

export interface Entry {
  /** The id, as stored. */
  readonly document: string
  readonly isFile: boolean
  /** Tells whether the document, or the way it is indexed, has changed. */
  readonly digest: string
  /** With none, the document is forgotten. */
  readonly chunks: ReadonlyArray<Chunk & { readonly embedding?: Embedding | undefined }>
}

const removeChunks = Effect.fnUntraced(function* ({ id, sql }: Collection, entries: ReadonlyArray<Entry>) {
  const removed: Array<Terms> = []
  for (const some of Array.chunksOf(entries, 64)) {
    const old = yield* sql<{ first_chunk: number; chunks: number }>`
      DELETE FROM effectoon_documents
      WHERE collection = ${id} AND document IN ${sql.in(some.map(({ document }) => document))}
      RETURNING first_chunk, chunks`
    const numbers = old.flatMap(({ chunks, first_chunk }) => Array.makeBy(chunks, (n) => first_chunk + n))
    for (const group of Array.chunksOf(numbers, 64)) {
      const rows = yield* sql<{ chunk: number; text: string }>`
        DELETE FROM effectoon_chunks WHERE collection = ${id} AND chunk IN ${sql.in(group)} RETURNING chunk, text`
      for (const { chunk, text } of rows) removed.push({ chunk, terms: termsOf(JSON.parse(text)) })
    }
  }
  return removed
})

const insert = ({ sql }: Collection, table: string, rows: ReadonlyArray<Record<string, unknown>>) =>
  Effect.forEach(Array.chunksOf(rows, 64), (some) => sql`INSERT INTO ${sql(table)} ${sql.insert(some)}`, {
    discard: true
  })

const termCount = (chunks: ReadonlyArray<Terms>) => chunks.reduce((sum, { terms }) => sum + terms.length, 0)

/** Puts each entry in the place of the document with its id, in both indexes. Call it inside a transaction. */
export const replaceDocuments = Effect.fnUntraced(function* (collection: Collection, entries: ReadonlyArray<Entry>) {
  const { id, name, sql } = collection
  // Writing the collection's row first makes its writers take turns.
  const [row] = yield* sql<{ next_chunk: number }>`
    INSERT INTO effectoon_collections VALUES (${id}, ${name}, 0, 0, 0)
    ON CONFLICT (collection) DO UPDATE SET name = excluded.name RETURNING next_chunk`
  const firstNew = row!.next_chunk
  const removed = yield* removeChunks(collection, entries)

  const documents = []
  const added = []
  for (const { chunks, digest, document, isFile } of entries) {
    if (chunks.length === 0) continue
    const place = { first_chunk: firstNew + added.length, chunks: chunks.length }
    documents.push({ collection: id, document, is_file: Number(isFile), digest, ...place })
    for (const chunk of chunks) {
      const number: number = firstNew + added.length
      added.push({ ...chunk, document, chunk: number, terms: termsOf(chunk.text) })
    }
  }
  const rows = added.map(({ chunk, document, embedding, line, text }) => {
    const vector = embedding ? encodeVector(embedding.vector) : null
    return { collection: id, chunk, document, line, text: JSON.stringify(text), vector }
  })
  yield* insert(collection, "effectoon_documents", documents)
  yield* insert(collection, "effectoon_chunks", rows)
  yield* updatePostings(collection, [...removed, ...added], firstNew)
  yield* updateSketches(
    collection,
    new Set(removed.map(({ chunk }) => chunk)),
    added.flatMap(({ chunk, embedding }) => (embedding ? [{ ...embedding, chunk }] : []))
  )
  yield* sql`
    UPDATE effectoon_collections SET next_chunk = next_chunk + ${added.length},
      chunks = chunks + ${added.length - removed.length}, terms = terms + ${termCount(added) - termCount(removed)}
    WHERE collection = ${id}`
})
