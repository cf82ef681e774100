import type { SqlClient } from "effect/sql/SqlClient"
import { createHash } from "node:crypto"

/** The documents or the facts of one namespace, as one index. */
export interface Collection {
  readonly sql: SqlClient
  /** Short, since every row repeats it. */
  readonly id: string
  readonly name: string
}

export const digestOf = (text: string) => createHash("sha256").update(text).digest("base64url").slice(0, 16)

export const collectionOf = (sql: SqlClient, kind: "facts" | "documents", namespace: string): Collection => {
  const name = `${kind} ${namespace}`
  return { sql, id: digestOf(name), name }
}

/** A row of an index covers this many consecutive chunks: a query reads few rows, and a change rewrites short ones. */
export const blockSize = 1024

export const blockOf = (chunk: number) => Math.floor(chunk / blockSize)
