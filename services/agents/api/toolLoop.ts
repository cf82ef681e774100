import type { ModelMessage, ToolResultPart } from "ai"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { ToolOutcome } from "../../tools/Tool.ts"
import type { AgentRequest } from "../Agent.ts"
import type { Conversation } from "../Conversation.ts"
import { failure } from "../failures.ts"
import type { ApiOptions } from "./ApiOptions.ts"
import { modelTools } from "./modelTools.ts"
import { modelTurn, Turn } from "./modelTurn.ts"
import type { Model } from "./providers.ts"

const isSavedTurn = Schema.is(Schema.Struct({ turn: Turn }))

const refusal = (code: string, message: string) =>
  Effect.succeed<ToolOutcome>({ status: "error", error: { code, message } })

const forModel = (outcome: ToolOutcome): ToolResultPart["output"] =>
  outcome.status === "error"
    ? { type: "error-text", value: `${outcome.error.code}: ${outcome.error.message}` }
    : { type: "text", value: typeof outcome.output === "string" ? outcome.output : JSON.stringify(outcome.output) }

/**
 * Alternates model turns and tool calls until a turn calls no tool. Resuming is the same loop: saved turns stand in
 * for the model, and the toolbox knows the calls that it has already made.
 */
export const toolLoop = (model: Model, options: ApiOptions, request: AgentRequest): Conversation => {
  const { maxTurns = 50 } = options
  const names = new Map(modelTools(request.toolbox.tools).map(({ alias, name }) => [alias, name]))
  const saved = request.checkpoints.filter(isSavedTurn)
  const takeTurn = modelTurn(model, options, request)
  const messages: Array<ModelMessage> = []
  let turns = 0

  const callTool = Effect.fnUntraced(function* (call: Turn["calls"][number], index: number) {
    const name = names.get(call.name)
    const outcome = yield* name === undefined
      ? refusal("TOOL_NOT_FOUND", `There is no tool ${call.name}. You have: ${[...names.keys()].join(", ") || "none"}.`)
      : call.malformed
        ? refusal("TOOL_INPUT_INVALID", "The input is not complete JSON. Call the tool again.")
        : // By position, since some providers give every call the same id.
          request.toolbox.call({ id: `${turns}.${index + 1}`, name, input: call.input })
    return { type: "tool-result", toolCallId: call.id, toolName: call.name, output: forModel(outcome) } as const
  })

  return Effect.fnUntraced(function* (message) {
    messages.push({ role: "user", content: message })
    while (turns < maxTurns) {
      const turn = saved[turns++]?.turn ?? (yield* takeTurn(messages))
      // The SDK wrote these, and checks them again on the way in.
      messages.push(...(turn.messages as ReadonlyArray<unknown> as Array<ModelMessage>))
      if (turn.finishReason === "content-filter")
        return yield* failure("AGENT_FAILED", "The provider refused to answer.")
      if (turn.calls.length > 0) {
        messages.push({ role: "tool", content: yield* Effect.forEach(turn.calls, callTool) })
      } else if (turn.finishReason === "length" && (request.output?.jsonSchema.type ?? "string") === "string") {
        // JSON shows when it is cut off, and can be repaired. Plain text would pass for whole.
        return yield* failure(
          "AGENT_OUTPUT_INVALID",
          "The reply was cut off at the token limit. Raise `maxOutputTokens`."
        )
      } else return turn.text
    }
    return yield* failure(
      "AGENT_FAILED",
      `It had no answer after ${maxTurns} turns. Raise \`maxTurns\`, or narrow the task.`
    )
  })
}
