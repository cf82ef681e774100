import { chunksOf as inGroups } from "effect/Array"
import * as Effect from "effect/Effect"
import { bulk } from "../../persistence/bulk.ts"
import { blockOf, blockSize, type Collection } from "./Collection.ts"
import { leaderboard } from "./ranking.ts"
import { termsOf } from "./terms.ts"

// An inverted index in plain rows. The databases' own text search would rank differently on each, and PostgreSQL's
// takes no account of how rare a word is. A row's entries are triples: a chunk's place in the block, how often it has
// the term, and how many terms it has.

interface Posting {
  readonly term: string
  readonly block: number
  readonly entries: string
}

export interface Terms {
  readonly chunk: number
  readonly terms: ReadonlyArray<string>
}

const entriesOf = (posting: Posting): Array<number> => JSON.parse(posting.entries)

const countsOf = (terms: ReadonlyArray<string>) => {
  const counts = new Map<string, number>()
  for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1)
  return counts
}

/** Updates the postings of one block. Chunks from `firstNew` on are being added, and earlier ones removed. */
const updateBlock = Effect.fnUntraced(function* (
  { id, sql }: Collection,
  block: number,
  chunks: ReadonlyArray<Terms>,
  firstNew: number
) {
  const lists = new Map<string, Array<number>>()
  const removed = new Set<number | undefined>()
  for (const { chunk, terms } of chunks) {
    if (chunk < firstNew) removed.add(chunk % blockSize)
    for (const [term, count] of countsOf(terms)) {
      const list = lists.get(term) ?? []
      if (chunk >= firstNew) list.push(chunk % blockSize, count, terms.length)
      lists.set(term, list)
    }
  }
  // In the order of the table's key, so that each of its pages is visited once.
  const terms = [...lists.keys()].sort()
  const isOld = block * blockSize < firstNew
  for (const some of inGroups(isOld ? terms : [], 64)) {
    const old = yield* sql<Posting>`
      DELETE FROM effectoon_postings WHERE term IN ${sql.in(some.map((term) => id + term))} AND block = ${block}
      RETURNING term, block, entries`
    for (const posting of old) {
      const kept = entriesOf(posting).filter((_, at, all) => !removed.has(all[at - (at % 3)]))
      const term = posting.term.slice(id.length)
      lists.set(term, kept.concat(lists.get(term) ?? []))
    }
  }
  const rows = terms
    .filter((term) => lists.get(term)?.length)
    .map((term) => [id + term, block, JSON.stringify(lists.get(term))])
  const columns = { term: "text", block: "int", entries: "text" } as const
  yield* bulk(sql, columns, "INSERT INTO effectoon_postings SELECT * FROM v").run(rows)
})

export const updatePostings = (collection: Collection, chunks: ReadonlyArray<Terms>, firstNew: number) =>
  Effect.forEach(
    Map.groupBy(chunks, ({ chunk }) => blockOf(chunk)),
    ([block, chunks]) => updateBlock(collection, block, chunks, firstNew),
    { discard: true }
  )

/** BM25's usual constants: how soon repeats stop counting, and how much a chunk's length counts against it. */
const [k1, b] = [1.2, 0.75]

/** A whole prompt may be the query, and each term costs a read. */
const maxTerms = 256

export const byKeyword = Effect.fnUntraced(function* ({ id, sql }: Collection, query: string, topK: number) {
  const terms = [...new Set(termsOf(query))].slice(0, maxTerms).map((term) => id + term)
  if (terms.length === 0) return []
  const postings = yield* sql<Posting>`
    SELECT term, block, entries FROM effectoon_postings WHERE term IN ${sql.in(terms)}`
  const [totals] = yield* sql<{ chunks: number; terms: number }>`
    SELECT chunks, terms FROM effectoon_collections WHERE collection = ${id}`
  if (!totals?.terms) return []

  const blocks = new Map<number, Float64Array>()
  const byTerm = Map.groupBy(postings, ({ term }) => term)
  for (const term of terms) {
    const lists = (byTerm.get(term) ?? []).map((posting) => ({ block: posting.block, list: entriesOf(posting) }))
    const found = lists.reduce((sum, { list }) => sum + list.length / 3, 0)
    const rarity = Math.log(1 + (totals.chunks - found + 0.5) / (found + 0.5))
    for (const { block, list } of lists) {
      const scores = blocks.get(block) ?? new Float64Array(blockSize)
      blocks.set(block, scores)
      for (let at = 0; at < list.length; at += 3) {
        const count = list[at + 1]!
        const length = (list[at + 2]! * totals.chunks) / totals.terms
        scores[list[at]!]! += (rarity * count * (k1 + 1)) / (count + k1 * (1 - b + b * length))
      }
    }
  }
  const board = leaderboard(topK)
  for (const [block, scores] of blocks) {
    scores.forEach((score, place) => score > 0 && board.offer(block * blockSize + place, score))
  }
  return board.best()
})
