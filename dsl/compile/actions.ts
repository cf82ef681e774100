import { handler, run } from "./actions/code.ts"
import { converse } from "./actions/converse.ts"
import { listen } from "./actions/listen.ts"
import { prompt } from "./actions/prompt.ts"
import { speak } from "./actions/speak.ts"
import { tool } from "./actions/tool.ts"
import { value } from "./expressions.ts"
import type { ActionSpec } from "./Spec.ts"
import { schemaOfLiteral } from "./types.ts"

/** Everything that a step can do, by the key that says so. */
export const actions: { readonly [key: string]: ActionSpec } = {
  prompt,
  run,
  handler,
  tool,
  speak,
  listen,
  converse,
  value: {
    keys: [],
    compile: (step, env) => ({
      kind: "value",
      value: value(step.get("value"), env),
      schema: schemaOfLiteral(step.get("value").value)
    })
  }
}
