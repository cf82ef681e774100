import { type Memory, memoryDefaults, memoryLimits } from "../Memory.ts"
import type { Scope } from "../Scope.ts"
import type { Computed, Needs } from "./Builder.ts"
import { type Compute, count, invalid } from "./options.ts"

/** `true` stands for every default. */
export interface MemoryOptions<I, N extends Needs> {
  /** An agent is told the facts that match. Any other step needs a `query`, and reads them as `recalled`. */
  readonly recall?:
    | boolean
    | { readonly namespace?: Computed<I, N, string>; readonly query?: Computed<I, N, string>; readonly topK?: number }
  /** Stores the step's output as a fact, under the step's id unless there is a `key`. */
  readonly remember?: boolean | { readonly namespace?: Computed<I, N, string>; readonly key?: Computed<I, N, string> }
  /** For a prompt: the agent is shown the thread's `lastMessages`, and the prompt and answer are added to it. */
  readonly threadId?: Computed<I, N, string>
  readonly lastMessages?: number
}

export const memoryOf = (
  id: string,
  step: { readonly memory?: MemoryOptions<never, Needs> },
  compute: Compute
): Memory | undefined => {
  const { memory } = step
  if (memory === undefined) return undefined
  const recall = memory.recall === true ? {} : memory.recall || undefined
  const remember = memory.remember === true ? {} : memory.remember || undefined
  if (!("prompt" in step)) {
    if (recall && recall.query === undefined)
      throw invalid(`"${id}" has no prompt to recall by. Give "recall" a query.`)
    if (memory.threadId !== undefined) throw invalid(`In "${id}": only a prompt can be part of a thread.`)
  }

  const text = (given: unknown) => {
    const value = compute(given)
    return (scope: Scope) => String(value(scope) ?? "")
  }
  const countOf = (key: keyof typeof memoryLimits, given: number | undefined) => {
    const found = count(id, key, given) ?? memoryDefaults[key]
    if (found > memoryLimits[key])
      throw invalid(`In "${id}": ${key} must be at most ${memoryLimits[key]}, not ${found}.`)
    return found
  }
  return {
    recall: recall && {
      namespace: text(recall.namespace ?? memoryDefaults.namespace),
      query: recall.query === undefined ? undefined : text(recall.query),
      topK: countOf("topK", recall.topK)
    },
    remember: remember && {
      namespace: text(remember.namespace ?? memoryDefaults.namespace),
      key: text(remember.key ?? ((context: { readonly stepId: string }) => context.stepId))
    },
    thread:
      memory.threadId === undefined
        ? undefined
        : { id: text(memory.threadId), lastMessages: countOf("lastMessages", memory.lastMessages) }
  }
}
