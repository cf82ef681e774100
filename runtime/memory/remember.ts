import * as Effect from "effect/Effect"
import type { Json } from "../../dsl/Json.ts"
import type { Memory } from "../../dsl/Memory.ts"
import { MemoryService } from "../../services/memory/MemoryService.ts"
import type { Attempt } from "../actions/Attempt.ts"
import { evaluated } from "../driving/evaluated.ts"

/**
 * Leaves a finished step's output in memory, unless the journal says that it is there. A write whose event a crash
 * lost is made again, to no effect: a fact has its key, and a message its id.
 */
export const remember = Effect.fnUntraced(function* (attempt: Attempt, { remember }: Memory, output: Json) {
  const memory = yield* MemoryService
  const { remembered, thread, savedMessages } = attempt.stored ?? {}
  if (remember !== undefined && !remembered) {
    const namespace = yield* evaluated(remember.namespace, attempt)
    const key = yield* evaluated(remember.key, attempt)
    yield* memory.set(namespace, key, output)
    attempt.report({ type: "MemoryFactSet", namespace, key })
  }
  if (thread === undefined) return
  const { threadId, prompt } = thread
  const turn = [
    { role: "user", content: prompt },
    { role: "assistant", content: typeof output === "string" ? output : JSON.stringify(output) }
  ]
  for (const message of turn.slice(savedMessages)) {
    // The time tells this run from a pruned one that had its id.
    yield* memory.append(threadId, `${thread.runId}:${thread.seq}:${thread.timestampMs}:${message.role}`, message)
    attempt.report({ type: "MemoryMessageSaved", threadId, role: message.role })
  }
})
