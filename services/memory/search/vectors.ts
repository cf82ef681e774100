import * as Effect from "effect/Effect"
import { blockOf, blockSize, type Collection } from "./Collection.ts"
import { leaderboard } from "./ranking.ts"

// Reading every vector would take seconds. A sketch keeps only the sign of each component, a 32nd of the bytes. A query
// scans the sketches, and then compares the likeliest chunks exactly. A row of sketches is a run of records: two bytes
// for a chunk's place in the block, and then its signs.

/** A unit vector. It can be compared only with others of the same model and length. */
export interface Embedding {
  readonly model: string
  readonly vector: Float32Array
}

interface Sketches {
  readonly block: number
  readonly model: string
  readonly dimensions: number
  /** New at every write. */
  readonly version: string
  readonly signs: Uint8Array
}

const recordBytes = (dimensions: number) => 2 + Math.ceil(dimensions / 8)
const placeAt = (signs: Uint8Array, at: number) => signs[at]! | (signs[at + 1]! << 8)
const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)

export const encodeVector = (vector: Float32Array) => {
  const bytes = new Uint8Array(vector.byteLength)
  const view = viewOf(bytes)
  vector.forEach((component, at) => view.setFloat32(4 * at, component, true))
  return bytes
}

const recordOf = (chunk: number, vector: Float32Array) => {
  const record = new Uint8Array(recordBytes(vector.length))
  viewOf(record).setUint16(0, chunk % blockSize, true)
  vector.forEach((component, at) => (record[2 + (at >> 3)]! |= Number(component > 0) << (at & 7)))
  return record
}

export const updateSketches = Effect.fnUntraced(function* (
  { id, sql }: Collection,
  removed: ReadonlySet<number>,
  added: ReadonlyArray<Embedding & { readonly chunk: number }>
) {
  const blocks = new Set([...removed, ...added.map(({ chunk }) => chunk)].map(blockOf))
  for (const block of blocks) {
    const old =
      yield* sql<Sketches>`DELETE FROM effectoon_sketches WHERE collection = ${id} AND block = ${block} RETURNING *`
    const records = added
      .filter(({ chunk }) => blockOf(chunk) === block)
      .map(({ chunk, model, vector }) => ({
        model,
        dimensions: vector.length,
        record: recordOf(chunk, vector) as Uint8Array
      }))
    for (const { dimensions, model, signs } of old) {
      const size = recordBytes(dimensions)
      for (let at = 0; at < signs.length; at += size) {
        if (removed.has(block * blockSize + placeAt(signs, at))) continue
        records.push({ model, dimensions, record: signs.subarray(at, at + size) })
      }
    }
    for (const group of Map.groupBy(records, ({ dimensions, model }) => `${dimensions} ${model}`).values()) {
      const { dimensions, model } = group[0]!
      const signs = Buffer.concat(group.map(({ record }) => record))
      yield* sql`INSERT INTO effectoon_sketches VALUES (${id}, ${block}, ${model}, ${dimensions}, ${crypto.randomUUID()}, ${signs})`
    }
  }
})

/** For each byte of a sketch and each value that it can have, the sum of the query's components at its set bits. */
const sumsOf = (query: Float32Array) => {
  const sums = new Float32Array(256 * Math.ceil(query.length / 8))
  for (let at = 0; at < sums.length; at++) {
    const lowest = at & 255 & -at
    if (lowest !== 0) sums[at] = sums[at - lowest]! + (query[8 * (at >> 8) + 31 - Math.clz32(lowest)] ?? 0)
  }
  return sums
}

const scan = (
  { block, dimensions, signs }: Sketches,
  sums: Float32Array,
  offer: (chunk: number, score: number) => void
) => {
  const size = recordBytes(dimensions)
  for (let at = 0; at < signs.length; at += size) {
    let score = 0
    for (let byte = 0; byte < size - 2; byte++) score += sums[(byte << 8) | signs[at + 2 + byte]!]!
    offer(block * blockSize + placeAt(signs, at), score)
  }
}

const dot = (query: Float32Array, stored: DataView) => {
  let sum = 0
  for (let at = 0; at < query.length; at++) sum += query[at]! * stored.getFloat32(4 * at, true)
  return sum
}

/** Rows of sketches by version, least recently used first. Reading them is most of a query's cost on PostgreSQL. */
const recent = new Map<string, Sketches>()
const maxRecentRows = 256

const sketchesOf = Effect.fnUntraced(function* ({ id, sql }: Collection, { model, vector }: Embedding) {
  const comparable = sql`collection = ${id} AND model = ${model} AND dimensions = ${vector.length}`
  const current = yield* sql<Pick<Sketches, "block" | "version">>`
    SELECT block, version FROM effectoon_sketches WHERE ${comparable}`
  const rows = current.flatMap(({ version }) => recent.get(version) ?? [])
  const missing = current.filter(({ version }) => !recent.has(version)).map(({ block }) => block)
  if (missing.length > 0) {
    rows.push(
      ...(yield* sql<Sketches>`SELECT * FROM effectoon_sketches WHERE ${comparable} AND block IN ${sql.in(missing)}`)
    )
  }
  for (const row of rows) {
    recent.delete(row.version)
    recent.set(row.version, row)
  }
  for (const version of [...recent.keys()].slice(0, -maxRecentRows)) recent.delete(version)
  return rows
})

/** How many chunks are compared exactly. */
const candidates = 256

/** Scores are cosines. */
export const byMeaning = Effect.fnUntraced(function* (collection: Collection, query: Embedding, topK: number) {
  const { id, sql } = collection
  const { vector } = query
  const rows = yield* sketchesOf(collection, query)
  if (rows.length === 0) return []
  const [likely, sums] = [leaderboard(candidates), sumsOf(vector)]
  for (const row of rows) scan(row, sums, likely.offer)

  const chunks = yield* sql<{ chunk: number; vector: Uint8Array }>`
    SELECT chunk, vector FROM effectoon_chunks
    WHERE collection = ${id} AND chunk IN ${sql.in(likely.best().map(({ chunk }) => chunk))}`
  const board = leaderboard(topK)
  for (const row of chunks) board.offer(row.chunk, dot(vector, viewOf(row.vector)))
  return board.best()
})
