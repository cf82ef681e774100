import * as Effect from "effect/Effect"
import type { Passage } from "../Retrieval.ts"
import type { Collection } from "./Collection.ts"
import type { Hit } from "./ranking.ts"

/** Runs a search and reads its hits. If a writer replaced one in between, it searches again rather than hold a lock. */
export const passagesOf = <E>({ id, sql }: Collection, search: Effect.Effect<ReadonlyArray<Hit>, E>) =>
  Effect.gen(function* () {
    const hits = yield* search
    const rows = yield* sql<{ chunk: number; document: string; line: number; text: string }>`
      SELECT chunk, document, line, text FROM effectoon_chunks
      WHERE collection = ${id} AND ${sql.in(
        "chunk",
        hits.map(({ chunk }) => chunk)
      )}`
    const passages = hits.flatMap(({ chunk, score }): Array<Passage> => {
      const row = rows.find((row) => row.chunk === chunk)
      return row ? [{ document: JSON.parse(row.document), line: row.line, text: JSON.parse(row.text), score }] : []
    })
    return { passages, whole: passages.length === hits.length }
  }).pipe(
    Effect.repeat({ until: ({ whole }) => whole, times: 5 }),
    Effect.map(({ passages }) => passages)
  )
