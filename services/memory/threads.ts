import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import { explained } from "../persistence/failures.ts"
import { checkCount, maxValueBytes, stored, storedName } from "./limits.ts"
import type { Message } from "./MemoryService.ts"

export const append = Effect.fn("Memory.append")(function* (
  sql: SqlClient,
  thread: string,
  id: string,
  message: Message
) {
  const row = yield* Effect.all({
    thread: storedName("thread", thread),
    id: storedName("message's id", id),
    role: storedName("role", message.role),
    content: stored("message", message.content, maxValueBytes)
  })
  yield* sql`INSERT INTO effectoon_messages ${sql.insert(row)} ON CONFLICT (thread, id) DO NOTHING`
}, explained)

export const messages = Effect.fn("Memory.messages")(function* (sql: SqlClient, thread: string, last: number = 100) {
  yield* checkCount("The number of messages", last, 1, 10_000)
  const rows = yield* sql<Message>`
    SELECT role, content FROM effectoon_messages WHERE thread = ${yield* storedName("thread", thread)}
    ORDER BY seq DESC LIMIT ${last}`
  return rows.map(({ role, content }): Message => ({ role: JSON.parse(role), content: JSON.parse(content) })).reverse()
}, explained)
