import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import { END_TOOL } from "../conversation/toolCalls.ts"
import { VoiceError } from "../VoiceError.ts"
import type { Reply } from "./Reply.ts"

/**
 * Replies from scripted answers: a string is spoken, anything else is the output and ends the conversation, and the
 * last repeats. The history says how many are used up, so a resumed conversation carries on from there.
 */
export const mockReply =
  (answers: ReadonlyArray<Schema.Json>): Reply =>
  ({ history, toolbox }) => {
    const used = history.filter(({ role }) => role !== "user").length
    const answer = answers[Math.min(used, answers.length - 1)]
    if (answer === undefined) {
      const message = "The mock file has no answers for this step. List at least one under the step's id."
      return Effect.fail(new VoiceError({ code: "VOICE_CONFIG_INVALID", message }))
    }
    if (typeof answer === "string") return Effect.succeed(answer)
    return Effect.as(toolbox.call({ id: END_TOOL, name: END_TOOL, input: { output: answer } }), "")
  }
