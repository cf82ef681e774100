import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import type { SqlClient } from "effect/sql/SqlClient"
import { explained } from "../persistence/failures.ts"
import { checkQuery, maxValueBytes, stored, storedName } from "./limits.ts"
import type { Fact } from "./MemoryService.ts"
import { collectionOf } from "./search/Collection.ts"
import { byKeyword } from "./search/keywords.ts"
import { passagesOf } from "./search/passages.ts"
import { replaceDocuments } from "./search/replaceDocuments.ts"

/** The words of a value. In its JSON, an escape such as `\n` would stick to the word after it. */
const wordsOf = (value: Schema.Json) => {
  const words: Array<string> = []
  JSON.stringify(value, function (this: unknown, key, part: unknown) {
    if (!Array.isArray(this)) words.push(key)
    if (!Predicate.isObjectKeyword(part)) words.push(String(part))
    return part
  })
  return words.join(" ")
}

export const set = Effect.fn("Memory.set")(function* (
  sql: SqlClient,
  namespace: string,
  key: string,
  value: Schema.Json
) {
  const row = yield* Effect.all({
    namespace: storedName("namespace", namespace),
    key: storedName("key", key),
    value: stored("value", value, maxValueBytes)
  })
  const entry = {
    document: row.key,
    isFile: false,
    digest: "",
    chunks: [{ line: 1, text: `${key} ${wordsOf(value)}` }]
  }
  const upsert = sql`
    INSERT INTO effectoon_facts ${sql.insert(row)} ON CONFLICT (namespace, key) DO UPDATE SET value = excluded.value`
  yield* sql.withTransaction(
    Effect.andThen(replaceDocuments(collectionOf(sql, "facts", row.namespace), [entry]), upsert)
  )
}, explained)

export const get = Effect.fn("Memory.get")(function* (sql: SqlClient, namespace: string, key: string) {
  const [row] = yield* sql<{ value: string }>`
    SELECT value FROM effectoon_facts
    WHERE namespace = ${yield* storedName("namespace", namespace)} AND key = ${yield* storedName("key", key)}`
  return row && (JSON.parse(row.value) as Schema.Json)
}, explained)

export const remove = Effect.fn("Memory.delete")(function* (sql: SqlClient, namespace: string, key: string) {
  const row = yield* Effect.all({ namespace: storedName("namespace", namespace), key: storedName("key", key) })
  const entry = { document: row.key, isFile: false, digest: "", chunks: [] }
  const deletion = sql`DELETE FROM effectoon_facts WHERE namespace = ${row.namespace} AND key = ${row.key} RETURNING key`
  const deleted = yield* sql.withTransaction(
    Effect.andThen(replaceDocuments(collectionOf(sql, "facts", row.namespace), [entry]), deletion)
  )
  return deleted.length > 0
}, explained)

export const recall = Effect.fn("Memory.recall")(function* (
  sql: SqlClient,
  namespace: string,
  query: string,
  topK: number = 5
) {
  yield* checkQuery(query, topK)
  const collection = collectionOf(sql, "facts", yield* storedName("namespace", namespace))
  const passages = yield* passagesOf(collection, byKeyword(collection, query, topK))
  // A fact may have been deleted since the search.
  const found = yield* Effect.forEach(passages, ({ document: key }) =>
    Effect.map(get(sql, namespace, key), (value): Array<Fact> => (value === undefined ? [] : [{ key, value }]))
  )
  return found.flat()
}, explained)
