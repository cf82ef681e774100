import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import assert from "node:assert/strict"
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import type { EmbeddingModel } from "../../services/memory/Retrieval.ts"
import { RetrievalService } from "../../services/memory/RetrievalService.ts"
import * as Database from "../../services/persistence/Database.ts"
import { lacksPostgres, startPostgres } from "../../test/support/postgres.ts"
import { scale } from "../figures.ts"

const CHUNKS = 50_000 * scale
const DIMENSIONS = 1536
const TOPICS = 100
const QUERIES = 20
const TARGET_MS = 100

const seeded = (seed: number) => () => {
  let bits = (seed = (seed + 0x9e3779b9) | 0)
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b)
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
}

/** Text number n, in words whose frequencies follow Zipf's law. The commonest are in nearly every chunk. */
const textOf = (n: number, words: number) => {
  const random = seeded(n)
  return `${n} ${Array.from({ length: words }, () => `w${Math.floor(30_000 ** random())}`).join(" ")}`
}

/** A topic's direction plus as much noise, so that each query has 500 near neighbours to tell apart. */
const vectorOf = (n: number) => {
  const [topic, noise] = [seeded(-1 - (n % TOPICS)), seeded(n)]
  const vector = []
  for (let at = 0; at < DIMENSIONS; at++) vector.push(topic() + noise() - 1)
  return vector
}

/** It answers at once: the figures leave out a provider's round trip. */
const model: EmbeddingModel = {
  specificationVersion: "v3",
  provider: "bench",
  modelId: "synthetic",
  maxEmbeddingsPerCall: 2048,
  supportsParallelCalls: false,
  doEmbed: async ({ values }) => ({ embeddings: values.map((text) => vectorOf(Number.parseInt(text))), warnings: [] })
}

/** The five nearest chunks by exact cosine. Other topics are all but orthogonal, so only the query's own is tried. */
const nearest = (query: number) => {
  const target = vectorOf(query)
  const scored = Array.from({ length: CHUNKS / TOPICS }, (_, k) => {
    const n = k * TOPICS + (query % TOPICS)
    const vector = vectorOf(n)
    return { id: `d${n}`, score: vector.reduce((sum, x, at) => sum + x * target[at]!, 0) / Math.hypot(...vector) }
  })
  return scored
    .sort((a, b) => b.score - a.score)
    .slice(0, 5)
    .map(({ id }) => id)
}

const measure = (database: string, location: string) =>
  Effect.gen(function* () {
    const retrieval = yield* RetrievalService
    const documents = Array.from({ length: CHUNKS }, (_, n) => ({ id: `d${n}`, text: textOf(n, 150) }))
    const began = performance.now()
    assert.equal((yield* retrieval.ingest({ namespace: "bench", documents })).chunkCount, CHUNKS)
    const rate = CHUNKS / ((performance.now() - began) / 1000)
    const rows: Array<object> = [{ name: `${database}: ingest with vectors`, value: rate, unit: "chunks/s" }]

    for (const mode of ["keyword", "meaning", "hybrid"] as const) {
      const times = []
      let exact = 0
      for (let n = CHUNKS; n < CHUNKS + QUERIES; n++) {
        const start = performance.now()
        const passages = yield* retrieval.search({ namespace: "bench", query: textOf(n, 10), mode })
        times.push(performance.now() - start)
        assert.equal(passages.length, 5)
        if (mode === "meaning")
          exact += nearest(n).filter((id) => passages.some(({ document }) => document === id)).length
      }
      times.sort((a, b) => a - b)
      const name = `${database}: ${mode} query over ${CHUNKS} chunks`
      const value = times[QUERIES / 2]!
      rows.push({ name: `${name}, median`, value, unit: "ms", target: TARGET_MS, met: value < TARGET_MS })
      rows.push({ name: `${name}, slowest of ${QUERIES}`, value: times.at(-1), unit: "ms" })
      if (mode === "meaning")
        rows.push({ name: `${name}, exact top 5 found`, value: (20 * exact) / QUERIES, unit: "%" })
    }
    return rows
  }).pipe(
    Effect.provide(Layer.provide(RetrievalService.layerWith(model), Database.open(location, "normal"))),
    Effect.runPromise
  )

export default async () => {
  const folder = mkdtempSync(join(tmpdir(), "effectoon-bench-"))
  const rows = await measure("SQLite", join(folder, "bench.db")).finally(() => rmSync(folder, { recursive: true }))
  if (scale > 1 || lacksPostgres()) return rows
  const server = await startPostgres()
  try {
    return [...rows, ...(await measure("PostgreSQL", await server.createDatabase()))]
  } finally {
    await server.stop()
  }
}
