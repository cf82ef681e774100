import type { Eval } from "./Scope.ts"

/** What a step takes from memory before it runs, and leaves there after. */
export interface Memory {
  readonly recall?: Recall | undefined
  /** Where its output is stored as a fact. */
  readonly remember?: { readonly namespace: Eval<string>; readonly key: Eval<string> } | undefined
  /** The conversation that its prompt and answer are a turn of. */
  readonly thread?: { readonly id: Eval<string>; readonly lastMessages: number } | undefined
}

interface Recall {
  readonly namespace: Eval<string>
  /** Without one, the step's prompt. */
  readonly query: Eval<string> | undefined
  readonly topK: number
}

export const memoryDefaults = { namespace: "default", topK: 5, lastMessages: 20 } as const
export const memoryLimits = { topK: 100, lastMessages: 10_000 } as const
