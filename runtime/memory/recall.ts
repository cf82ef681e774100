import * as Effect from "effect/Effect"
import type { Memory } from "../../dsl/Memory.ts"
import { freeze } from "../../dsl/Json.ts"
import { MemoryService } from "../../services/memory/MemoryService.ts"
import { Attempt } from "../actions/Attempt.ts"
import { perform } from "../actions/perform.ts"
import { evaluated } from "../driving/evaluated.ts"
import type { NodeState } from "../journal/NodeState.ts"

/** A prompt may be far longer than memory takes as a query. */
const longestQuery = 8000

/** Reads memory once for the step. Later attempts, and a resumed one, are given what the journal holds. */
const recall = Effect.fnUntraced(function* (attempt: Attempt, { recall, thread }: Memory, prompt: string) {
  const memory = yield* MemoryService
  if (recall !== undefined && attempt.stored?.recalled === undefined) {
    const namespace = yield* evaluated(recall.namespace, attempt)
    const query = (recall.query ? yield* evaluated(recall.query, attempt) : prompt).slice(0, longestQuery)
    const facts = yield* memory.recall(namespace, query, recall.topK)
    attempt.report({ type: "MemoryRecalled", namespace, query, resultCount: facts.length, facts })
  }
  if (thread !== undefined && attempt.stored?.thread === undefined) {
    const threadId = yield* evaluated(thread.id, attempt)
    const messages = yield* memory.messages(threadId, thread.lastMessages)
    attempt.report({ type: "MemoryThreadLoaded", threadId, messages, prompt })
  }
  yield* attempt.run.commit
})

/** As JSON, a line each, so that nothing remembered can pass for a heading or for the task. */
const section = (heading: string, items: ReadonlyArray<object> = []) =>
  items.length === 0 ? "" : `${heading}\n${items.map((item) => JSON.stringify(item)).join("\n")}\n\n`

const preamble = (stored: NodeState | undefined) =>
  section("Facts from memory that may be relevant:", stored?.recalled) +
  section("The conversation so far, oldest first:", stored?.thread?.messages)

const informed = Effect.fnUntraced(function* (attempt: Attempt, memory: Memory) {
  const { node, frame } = attempt
  const { action } = node
  const prompt = action.kind === "prompt" ? String(yield* evaluated(action.prompt, attempt)) : ""
  yield* recall(attempt, memory, prompt)
  if (action.kind === "prompt") {
    const text = preamble(attempt.stored) + prompt
    return new Attempt({ ...node, action: { ...action, prompt: () => text } }, frame, attempt.attempt)
  }
  const variables = { ...frame.variables, recalled: freeze(attempt.stored?.recalled ?? []) }
  return new Attempt(node, { ...frame, variables }, attempt.attempt)
})

/** Does one attempt with what memory holds for the step: an agent is told it, and code reads it as `recalled`. */
export const performRecalling = (attempt: Attempt, memory: Memory) =>
  Effect.matchEffect(informed(attempt, memory), { onSuccess: perform, onFailure: (error) => Effect.succeed({ error }) })
