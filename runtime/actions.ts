import * as Effect from "effect/Effect"
import type { Action, Actions } from "../dsl/Graph.ts"
import type { Performer } from "./actions/Action.ts"
import { converse } from "./actions/converse.ts"
import { listen } from "./actions/listen.ts"
import { prompt } from "./actions/prompt.ts"
import { run } from "./actions/run.ts"
import { speak } from "./actions/speak.ts"
import { tool } from "./actions/tool.ts"

/** Everything that a step can do. */
const actions: { readonly [K in keyof Actions]: Performer<K> } = {
  run,
  prompt,
  tool,
  speak,
  listen,
  converse,
  value: {
    prepare: (action, attempt) => {
      const value = action.value(attempt)
      return { recipe: () => value, run: Effect.succeed(value) }
    }
  }
}

export const actionOf = (action: Action) => actions[action.kind] as Performer<keyof Actions>
