import * as Effect from "effect/Effect"
import { AgentService } from "../../services/agents/AgentService.ts"
import { evaluateConverse } from "../voice/evaluateConverse.ts"
import { describeVoice, preflightVoice, retryVoice, useVoice } from "../voice/useVoice.ts"
import type { Performer } from "./Action.ts"

const conversation = Effect.promise(() => import("../voice/holdConversation.ts"))
const programs = Effect.promise(() => import("../../services/process/findProgram.ts"))

export const converse: Performer<"converse"> = {
  prepare: (action, attempt) => {
    const given = evaluateConverse(action, attempt)
    return {
      recipe: () => [given, action.tools, action.cascade, attempt.cwd, describeVoice(action, attempt)],
      run: useVoice(action, attempt, "converse", ({ provider }) =>
        Effect.flatMap(conversation, ({ holdConversation }) => holdConversation(action, given, provider, attempt))
      )
    }
  },

  retry: retryVoice,

  preflight: Effect.fnUntraced(function* ({ cascade, line }, node, { mock }, graph) {
    const problems: Array<string> = []
    const note = (problem: string) => Effect.sync(() => problems.push(problem))
    const operations = cascade ? (["listen", "speak"] as const) : (["connect"] as const)
    yield* Effect.catch(preflightVoice(node, graph, ...operations.map((operation) => ({ operation }))), note)
    if (cascade && mock === undefined)
      yield* Effect.catch((yield* AgentService).preflight(cascade.agent), ({ message }) => note(message))
    if (line.kind === "device" && !(yield* (yield* programs).findProgram("sox")))
      problems.push(`"${node.id}" needs sox on the PATH for the microphone and speaker. Install it with apt or brew.`)
    if (problems.length > 0) return yield* Effect.fail(problems.join("\n"))
  })
}
