import * as Array from "effect/Array"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import { explained } from "../persistence/failures.ts"
import { type Embedder, embedderOf, modelVariable } from "./embedder.ts"
import { checkCount, checkQuery, invalid, maxDocumentBytes, storedName } from "./limits.ts"
import { MemoryError } from "./MemoryError.ts"
import type { Document, EmbeddingModel, Ingested, IngestRequest, SearchRequest } from "./Retrieval.ts"
import { chunksOf } from "./search/chunks.ts"
import { blockSize, type Collection, collectionOf, digestOf } from "./search/Collection.ts"
import { byKeyword } from "./search/keywords.ts"
import { passagesOf } from "./search/passages.ts"
import { fuse } from "./search/ranking.ts"
import { type Entry, replaceDocuments } from "./search/replaceDocuments.ts"
import { byMeaning } from "./search/vectors.ts"

/** Providers limit the tokens of a request and of each text in it. */
const [textsPerRequest, maxEmbeddedLength] = [64, 8000]

const byStoredId = Effect.fnUntraced(function* (documents: ReadonlyArray<Document>) {
  const found = new Map<string, Document>()
  for (const document of documents) {
    const id = yield* storedName("document's id", document.id)
    if (found.has(id) && found.get(id)?.text !== document.text) {
      return yield* invalid(`Two documents have the id ${id}. Give each its own.`)
    }
    if (Buffer.byteLength(document.text) > maxDocumentBytes) {
      return yield* invalid(`The document ${id} is over the limit of ${maxDocumentBytes} bytes. Split it.`)
    }
    found.set(id, document)
  }
  return found
})

/** Embeds before the transaction begins, so that no lock waits on a provider. */
const store = Effect.fnUntraced(function* (
  collection: Collection,
  embedder: Embedder | undefined,
  entries: Array<Entry>
) {
  if (entries.length === 0) return
  const texts = entries.flatMap(({ chunks }) => chunks.map(({ text }) => text))
  const batches =
    embedder && (yield* Effect.forEach(Array.chunksOf(texts, textsPerRequest), embedder.embed, { concurrency: 4 }))
  const embeddings = (batches ?? []).flat().values()
  const embedded = entries.map((entry) => ({
    ...entry,
    chunks: entry.chunks.map((chunk) => ({ ...chunk, embedding: embeddings.next().value }))
  }))
  yield* collection.sql.withTransaction(replaceDocuments(collection, embedded))
})

const storedDocuments = ({ id, sql }: Collection, only: ReadonlyArray<string> | undefined) =>
  Effect.map(
    sql<{ document: string; is_file: number; digest: string; chunks: number }>`
      SELECT * FROM effectoon_documents WHERE collection = ${id} AND ${only ? sql.in("document", only) : sql`1 = 1`}`,
    (rows) => new Map(rows.map((row) => [row.document, row]))
  )

export const ingest = Effect.fn("Retrieval.ingest")(function* (
  sql: SqlClient,
  model: EmbeddingModel | undefined,
  { chunkSize = 1000, folders = [], ...request }: IngestRequest
) {
  yield* checkCount("chunkSize", chunkSize, 100, maxEmbeddedLength)
  const collection = collectionOf(sql, "documents", yield* storedName("namespace", request.namespace))
  const documents = yield* byStoredId(request.documents)
  const embedder = yield* embedderOf(model)
  const known = yield* storedDocuments(
    collection,
    folders.length > 0 || documents.size > 64 ? undefined : [...documents.keys()]
  )

  // A transaction takes about a block, so runs that share the database keep moving, and a crash loses little.
  let batch: Array<Entry> = []
  let [batchSize, chunkCount] = [0, 0]
  const add = Effect.fnUntraced(function* (entry: Entry) {
    batch.push(entry)
    batchSize += Math.max(entry.chunks.length, known.get(entry.document)?.chunks ?? 0)
    if (batchSize < blockSize) return
    yield* store(collection, embedder, batch)
    batch = []
    batchSize = 0
  })

  for (const [document, { isFile = false, text }] of documents) {
    const digest = digestOf(JSON.stringify([text, chunkSize, isFile, embedder?.model]))
    const old = known.get(document)
    const chunks = old?.digest === digest ? undefined : chunksOf(text, chunkSize)
    chunkCount += chunks?.length ?? old?.chunks ?? 0
    if (chunks !== undefined) yield* add({ document, isFile, digest, chunks })
  }
  for (const { document, is_file } of known.values()) {
    const path: string = JSON.parse(document)
    const gone =
      is_file && !documents.has(document) && folders.some((folder) => folder === "" || path.startsWith(`${folder}/`))
    if (gone) yield* add({ document, isFile: true, digest: "", chunks: [] })
  }
  yield* store(collection, embedder, batch)
  return { documentCount: documents.size, chunkCount } satisfies Ingested
}, explained)

export const search = Effect.fn("Retrieval.search")(function* (
  sql: SqlClient,
  model: EmbeddingModel | undefined,
  { mode, namespace, query, topK = 5 }: SearchRequest
) {
  yield* checkQuery(query, topK)
  const collection = collectionOf(sql, "documents", yield* storedName("namespace", namespace))
  const embedder = mode === "keyword" ? undefined : yield* embedderOf(model)
  if (embedder === undefined && mode !== undefined && mode !== "keyword") {
    return yield* new MemoryError({
      code: "EMBEDDING_MODEL_MISSING",
      message: `A search by meaning needs an embedding model. Set ${modelVariable}, or search by keyword.`
    })
  }
  const [meaning] = embedder && query.trim() ? yield* embedder.embed([query.slice(0, maxEmbeddedLength)]) : []
  if (meaning === undefined) return yield* passagesOf(collection, byKeyword(collection, query, topK))
  if (mode === "meaning") return yield* passagesOf(collection, byMeaning(collection, meaning, topK))
  const depth = Math.max(topK, 50)
  const rankings = Effect.all([byKeyword(collection, query, depth), byMeaning(collection, meaning, depth)], {
    concurrency: 2
  })
  return yield* passagesOf(
    collection,
    Effect.map(rankings, (both) => fuse(both, topK))
  )
}, explained)
