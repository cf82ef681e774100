import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { toJson } from "../../dsl/Json.ts"
import { writingTools } from "../../services/tools/builtins.ts"
import type { Performer } from "./Action.ts"
import { findTools, makeToolbox } from "./toolbox.ts"

/** One call to one tool. */
export const tool: Performer<"tool"> = {
  prepare: ({ tool: name, input: given }, attempt) => {
    const input = Result.getOrThrowWith(toJson(given(attempt)), (why) => new TypeError(`In "with", ${why}`))
    return {
      recipe: () => [name, input, attempt.cwd],
      run: Effect.gen(function* () {
        const toolbox = makeToolbox(attempt, yield* findTools(attempt.run, name))
        const outcome = yield* toolbox.call({ id: "call", name, input })
        return outcome.status === "success" ? outcome.output : yield* Effect.fail(outcome.error)
      })
    }
  },

  writes: ({ tool: name }) => writingTools.has(name)
}
