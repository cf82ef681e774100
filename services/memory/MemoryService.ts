import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schema from "effect/Schema"
import { SqlClient } from "effect/sql/SqlClient"
import type { MemoryFailure } from "./MemoryError.ts"

export interface Fact {
  readonly key: string
  readonly value: Schema.Json
}

export interface Message {
  readonly role: string
  readonly content: string
}

const facts = Effect.promise(() => import("./facts.ts"))
const threads = Effect.promise(() => import("./threads.ts"))

/** What outlasts a run: facts by namespace, and threads of messages. */
export class MemoryService extends Context.Service<
  MemoryService,
  {
    set(namespace: string, key: string, value: Schema.Json): Effect.Effect<void, MemoryFailure>
    get(namespace: string, key: string): Effect.Effect<Schema.Json | undefined, MemoryFailure>
    /** Says whether there was such a fact. */
    delete(namespace: string, key: string): Effect.Effect<boolean, MemoryFailure>
    /** The facts whose keys and values best match the query's words, best first: 5 unless told. */
    recall(namespace: string, query: string, topK?: number): Effect.Effect<ReadonlyArray<Fact>, MemoryFailure>
    /** A message whose `id` is already in the thread is not added again, so a step may repeat this after a crash. */
    append(thread: string, id: string, message: Message): Effect.Effect<void, MemoryFailure>
    /** The newest messages, oldest first: 100 unless told. */
    messages(thread: string, last?: number): Effect.Effect<ReadonlyArray<Message>, MemoryFailure>
  }
>()("effectoon/memory/MemoryService") {
  static readonly layer = Layer.effect(
    MemoryService,
    Effect.map(SqlClient, (sql) =>
      MemoryService.of({
        set: (...args) => Effect.flatMap(facts, ({ set }) => set(sql, ...args)),
        get: (...args) => Effect.flatMap(facts, ({ get }) => get(sql, ...args)),
        delete: (...args) => Effect.flatMap(facts, ({ remove }) => remove(sql, ...args)),
        recall: (...args) => Effect.flatMap(facts, ({ recall }) => recall(sql, ...args)),
        append: (...args) => Effect.flatMap(threads, ({ append }) => append(sql, ...args)),
        messages: (...args) => Effect.flatMap(threads, ({ messages }) => messages(sql, ...args))
      })
    )
  )
}
