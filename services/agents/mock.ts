import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import { AgentError, type AgentRequest } from "./Agent.ts"
import { answer, replaying } from "./Conversation.ts"

/**
 * One attempt over scripted answers: a string is a reply's text, anything else is the output, and the last repeats.
 * It saves one checkpoint for each answer that it uses. `firstCall` is the number that the step has saved so far,
 * those in `request.checkpoints` included.
 */
export const askMock = Effect.fnUntraced(function* (
  request: AgentRequest,
  answers: ReadonlyArray<Schema.Json>,
  firstCall: number
): Effect.fn.Return<Schema.Json, AgentError> {
  if (answers.length === 0) {
    return yield* new AgentError({
      code: "AGENT_CONFIG_INVALID",
      message: "The mock file has no answers for this step. List at least one under the step's id."
    })
  }
  let call = firstCall
  const say = () => {
    const scripted = answers[Math.min(call++, answers.length - 1)]
    const reply = typeof scripted === "string" ? scripted : JSON.stringify(scripted)
    request.onOutput(reply, "stdout")
    return Effect.as(request.save({ checkpoint: { reply } }), reply)
  }
  return yield* answer(request, replaying(request, say))
})
