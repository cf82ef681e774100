import { type ModelMessage, streamText } from "ai"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as Struct from "effect/Struct"
import type { AgentRequest } from "../Agent.ts"
import { asJournaled } from "../asJournaled.ts"
import { failure, fromThrown } from "../failures.ts"
import { type ApiOptions, Sampling } from "./ApiOptions.ts"
import { modelTools } from "./modelTools.ts"
import type { Model } from "./providers.ts"
import { structuredOutput } from "./structuredOutput.ts"
import { usageOf } from "./usageOf.ts"

/** One reply of a model, as it is checkpointed. */
export const Turn = Schema.Struct({
  /** In the AI SDK's form, with the signed reasoning that providers want back. */
  messages: Schema.Array(Schema.Json),
  text: Schema.String,
  finishReason: Schema.String,
  calls: Schema.Array(
    Schema.Struct({ id: Schema.String, name: Schema.String, input: Schema.Json, malformed: Schema.Boolean })
  )
})
export type Turn = typeof Turn.Type

const samplingKeys = Struct.keys(Sampling.fields)

const callSettings = (model: Model, options: ApiOptions, { output, toolbox }: AgentRequest) => {
  // Elsewhere a response format keeps the model from calling tools, or is refused beside them.
  const wanted =
    options.structuredOutput ?? (toolbox.tools.length === 0 || /^(openai|anthropic)\./.test(model.provider))
  const structured = wanted && output?.jsonSchema.type === "object" ? structuredOutput(output.jsonSchema) : undefined
  const strictJsonSchema = structured?.isStrict ?? false
  const given = options.providerOptions ?? {}
  const family = model.provider.replace(/\..*/, "")
  // With `store` off a checkpoint holds the turn itself, not a reference to the provider's copy.
  const defaults = family === "openai" ? { strictJsonSchema, store: false } : { strictJsonSchema }
  return {
    ...Struct.pick(options, samplingKeys),
    model,
    instructions: options.instructions ?? options.systemPrompt,
    stopSequences: options.stopSequences?.slice(),
    tools: Object.fromEntries(modelTools(toolbox.tools).map(({ alias, definition }) => [alias, definition])),
    output: structured?.output,
    providerOptions: { ...given, [family]: { ...defaults, ...given[family] } },
    // The runtime retries, durably. Errors come as parts of the stream, and would be printed without a handler.
    maxRetries: 0,
    onError: () => {}
  }
}

const timedOut = (what: string, option: string) => failure("AGENT_TIMEOUT", `The model ${what} (\`${option}\`).`)

/** Makes the function that pays for one streamed turn, and saves it with its usage. */
export const modelTurn = (model: Model, options: ApiOptions, request: AgentRequest) => {
  const settings = callSettings(model, options, request)
  const { idleTimeoutMs = Infinity, timeoutMs = Infinity } = options

  const stream = Effect.fnUntraced(
    function* (messages: Array<ModelMessage>) {
      const abortSignal = yield* Effect.abortSignal
      const result = yield* Effect.try({
        try: () => streamText({ ...settings, messages, abortSignal }),
        catch: fromThrown
      })
      yield* Stream.fromReadableStream({
        evaluate: () => result.stream,
        onError: fromThrown,
        releaseLockOnEnd: true
      }).pipe(
        Stream.timeoutOrElse({
          duration: idleTimeoutMs,
          orElse: () => Stream.fail(timedOut(`sent nothing for ${idleTimeoutMs} ms`, "idleTimeoutMs"))
        }),
        Stream.runForEach((part) => {
          if (part.type === "error") return Effect.fail(fromThrown(part.error))
          // Reasoning and tool input are not shown, but they are signs of life.
          if (part.type.endsWith("-delta")) request.onOutput(part.type === "text-delta" ? part.text : "", "stdout")
          return Effect.void
        })
      )
      return yield* Effect.tryPromise({ try: () => result.finalStep, catch: fromThrown })
    },
    Effect.scoped,
    Effect.timeoutOrElse({
      duration: timeoutMs,
      orElse: () => Effect.fail(timedOut(`did not finish a turn within ${timeoutMs} ms`, "timeoutMs"))
    })
  )

  return Effect.fnUntraced(function* (messages: Array<ModelMessage>) {
    const step = yield* stream(messages)
    const usage = usageOf(options.model, step.usage)
    if (step.finishReason === "error" || (step.finishReason === "other" && step.rawFinishReason === undefined)) {
      yield* request.save({ usage })
      return yield* failure("AGENT_UNAVAILABLE", "The model's reply broke off before its end.")
    }
    const turn: Turn = {
      messages: step.response.messages.filter(({ role }) => role === "assistant").map(asJournaled),
      text: step.text,
      finishReason: step.finishReason,
      calls: step.toolCalls
        .filter((call) => !call.providerExecuted)
        .map((call) => ({
          id: call.toolCallId,
          name: call.toolName,
          input: asJournaled(call.input),
          malformed: !!call.invalid
        }))
    }
    yield* request.save({ checkpoint: { turn }, usage })
    return turn
  })
}
