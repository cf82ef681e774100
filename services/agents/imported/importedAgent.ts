import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { createHash } from "node:crypto"
import { ToolError } from "../../tools/Tool.ts"
import { type AgentError, type AgentRequest, type OutputContract, Usage } from "../Agent.ts"
import { asJournaled } from "../asJournaled.ts"
import { type Conversation, replaying, retell } from "../Conversation.ts"
import { misconfigured } from "../failures.ts"
import { withPromises } from "./withPromises.ts"

interface GenerateOptions {
  readonly prompt: string
  readonly abortSignal: AbortSignal
  /** Calls one of the step's tools, and rejects with its error. After a crash, a finished call is not made again. */
  callTool(name: string, input?: unknown): Promise<Schema.Json>
}

/** Any object with `generate`. It gives the reply's text, `{ text }`, `{ output }`, or the output itself. */
export interface PlainAgent {
  generate(options: GenerateOptions): unknown
}

const isPlainAgent = (value: unknown): value is PlainAgent =>
  Predicate.hasProperty(value, "generate") && Predicate.isFunction(value.generate)

const reportedUsage = Schema.decodeUnknownOption(
  Schema.Struct({ usage: Schema.Struct({ ...Usage.fields, model: Schema.optionalKey(Schema.String) }) })
)

const replyOf = (result: unknown, output: OutputContract | undefined): string => {
  if (typeof result === "string") return result
  if (!Predicate.isObject(result)) return JSON.stringify(result) ?? ""
  // An output may itself have a field named `text` or `output`.
  const fields = output?.jsonSchema.properties
  const wraps = (key: string) => key in result && !Predicate.hasProperty(fields, key)
  if (wraps("output") && result.output !== undefined) return replyOf(result.output, output)
  return typeof result.text === "string" && (wraps("text") || "usage" in result) ? result.text : JSON.stringify(result)
}

const plainConversation = (agent: PlainAgent, request: AgentRequest) =>
  replaying(
    request,
    Effect.fnUntraced(function* (message, earlier) {
      // A call is known by what it asks, so code that takes another path on resume never gets another call's result.
      const repeats = new Map<string, number>()
      const identify = (name: string, input: Schema.Json) => {
        const digest = createHash("sha256")
          .update(JSON.stringify([name, input]))
          .digest("hex")
          .slice(0, 16)
        repeats.set(digest, (repeats.get(digest) ?? 0) + 1)
        return `${earlier.length / 2 + 1}.${digest}.${repeats.get(digest)}`
      }
      const { reply, usage } = yield* withPromises(async ({ abortSignal, run }) => {
        const callTool = async (name: string, given: unknown = {}) => {
          const input = asJournaled(given)
          const outcome = await run(request.toolbox.call({ id: identify(name, input), name, input }))
          if (outcome.status === "error") throw new ToolError(outcome.error)
          return outcome.output
        }
        const result = await agent.generate({ prompt: retell(message, earlier), abortSignal, callTool })
        return { reply: replyOf(result, request.output), usage: reportedUsage(result) }
      })
      request.onOutput(reply, "stdout")
      const paid = Option.isSome(usage) ? { model: request.agent.name, ...usage.value.usage } : undefined
      yield* request.save({ checkpoint: { reply }, usage: paid })
      return reply
    })
  )

/** How to open a conversation with an imported object. */
export const importedAgent = Effect.fnUntraced(function* (instance: object) {
  if (!isPlainAgent(instance)) {
    return yield* misconfigured("The import has no `generate` method. Export an AI SDK agent, or an object with one.")
  }
  const isToolLoopAgent = Predicate.hasProperty(instance, "version") && Predicate.hasProperty(instance, "settings")
  return (request: AgentRequest): Effect.Effect<Conversation, AgentError> =>
    isToolLoopAgent && instance.version === "agent-v1"
      ? Effect.promise(async () => (await import("./sdkAgent.ts")).sdkConversation(instance, request))
      : Effect.succeed(plainConversation(instance, request))
})
