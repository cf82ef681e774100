import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { AgentError, type AgentRequest } from "./Agent.ts"
import { extractOutput } from "./extractOutput.ts"

/**
 * An agent within one attempt: it takes a message and gives its final reply. On resume the same messages are
 * said again, and those that the attempt's checkpoints already answer must cost nothing.
 */
export type Conversation = (message: string) => Effect.Effect<string, AgentError>

const maxRepairs = 2

/** Puts the step's prompt to an agent, and asks for repairs until a reply fits the step's output. */
export const answer = Effect.fnUntraced(function* (
  { output, prompt }: AgentRequest,
  say: Conversation
): Effect.fn.Return<Schema.Json, AgentError> {
  if (output === undefined) return yield* say(prompt)
  const shape = `one JSON value that fits this JSON Schema:\n${JSON.stringify(output.jsonSchema)}`
  let message = `${prompt}\n\nEnd your final reply with ${shape}`
  for (let repairs = 0; ; repairs++) {
    const reply = yield* say(message)
    const result = extractOutput(reply, output)
    if (Result.isSuccess(result)) return result.success
    const fault = result.failure.slice(0, 2000)
    if (repairs === maxRepairs) {
      return yield* new AgentError({
        code: "AGENT_OUTPUT_INVALID",
        message:
          `No reply fitted the step's output, even after ${maxRepairs} repairs. ` +
          `${fault}\nThe last reply ended: ${JSON.stringify(reply.slice(-300))}`
      })
    }
    message = `Your reply could not be used. ${fault}\n\nDo not redo the work. Reply with nothing but ${shape}`
  }
})

/** The checkpoint that says a person has been in the conversation, so that earlier replies no longer stand. */
export const handedOver = { handedOver: true }

const isHandedOver = Schema.is(Schema.Struct({ handedOver: Schema.Literal(true) }))
const isSavedReply = Schema.is(Schema.Struct({ reply: Schema.String }))

/**
 * A conversation that answers from the attempt's `{ reply }` checkpoints before it troubles `say`, which must save
 * them. `earlier` holds the messages and replies so far, alternating, for agents that remember nothing.
 */
export const replaying = (
  request: AgentRequest,
  say: (message: string, earlier: ReadonlyArray<string>) => Effect.Effect<string, AgentError>
): Conversation => {
  const { checkpoints } = request
  const saved = checkpoints.slice(checkpoints.findLastIndex(isHandedOver) + 1).filter(isSavedReply)
  const earlier: Array<string> = []
  return Effect.fnUntraced(function* (message) {
    const reply = saved.shift()?.reply ?? (yield* say(message, earlier))
    earlier.push(message, reply)
    return reply
  })
}

/** A whole conversation as one prompt. */
export const retell = (message: string, earlier: ReadonlyArray<string>) =>
  [...earlier.map((text, index) => (index % 2 === 0 ? text : `You replied:\n${text}`)), message].join("\n\n")
