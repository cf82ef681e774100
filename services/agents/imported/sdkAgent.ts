import {
  gateway,
  type LanguageModel,
  type LanguageModelMiddleware,
  type ModelMessage,
  type ToolLoopAgent,
  type ToolLoopAgentSettings,
  type ToolSet,
  wrapLanguageModel
} from "ai"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import type { AgentRequest } from "../Agent.ts"
import { modelTools } from "../api/modelTools.ts"
import { asJournaled } from "../asJournaled.ts"
import type { Conversation } from "../Conversation.ts"
import { type Promises, withPromises } from "./withPromises.ts"

type Generated = Awaited<ReturnType<NonNullable<LanguageModelMiddleware["wrapGenerate"]>>>
type Settings = ToolLoopAgentSettings<never, ToolSet>

const isSavedTurn = Schema.is(Schema.Struct({ generated: Schema.Json }))
const isSavedCall = Schema.is(
  Schema.Struct({ call: Schema.String, output: Schema.Json, error: Schema.optionalKey(Schema.String) })
)

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  Predicate.hasProperty(value, Symbol.asyncIterator)

/** A tool that streams gives its result last. */
const settle = async (result: unknown) => {
  if (!isAsyncIterable(result)) return result
  let last: unknown
  for await (last of result);
  return last
}

/**
 * An AI SDK `ToolLoopAgent` keeps its own loop, with its stop conditions and hooks. Its model and tools are wrapped
 * so that each saves what it returns, and returns what was saved on resume.
 */
export const sdkConversation = (instance: object, request: AgentRequest): Conversation => {
  const agent = instance as ToolLoopAgent<never, ToolSet>
  const savedTurns = request.checkpoints.filter(isSavedTurn)
  const savedCalls = new Map(request.checkpoints.filter(isSavedCall).map((saved) => [saved.call, saved]))
  const messages: Array<ModelMessage> = []
  let turns = 0
  let callsInTurn = 0
  const nextCallId = () => `${turns}.${++callsInTurn}`

  const durableModel = (model: LanguageModel, { run }: Promises) =>
    wrapLanguageModel({
      model: typeof model === "string" ? (globalThis.AI_SDK_DEFAULT_PROVIDER ?? gateway).languageModel(model) : model,
      middleware: {
        wrapGenerate: async ({ doGenerate, model: { modelId } }) => {
          callsInTurn = 0
          const saved = savedTurns[turns++]
          if (saved) return saved.generated as unknown as Generated
          const result = await doGenerate()
          const { content, finishReason, providerMetadata, usage } = result
          for (const part of content) if (part.type === "text") request.onOutput(part.text, "stdout")
          const generated = asJournaled({ content, finishReason, providerMetadata, usage, warnings: [] })
          const { cacheRead: cacheReadTokens = 0, cacheWrite: cacheWriteTokens = 0, total = 0 } = usage.inputTokens
          const { reasoning: reasoningTokens = 0, total: outputTokens = 0 } = usage.outputTokens
          const paid = {
            model: modelId,
            inputTokens: total,
            outputTokens,
            cacheReadTokens,
            cacheWriteTokens,
            reasoningTokens
          }
          await run(request.save({ checkpoint: { generated }, usage: paid }))
          return result
        }
      }
    })

  const durableTool = (tool: ToolSet[string], { run }: Promises): ToolSet[string] => {
    const { execute } = tool
    if (execute === undefined) return tool
    const once: typeof execute = async (input, options) => {
      const call = nextCallId()
      let saved = savedCalls.get(call)
      if (saved === undefined) {
        try {
          saved = { call, output: asJournaled(await settle(execute.call(tool, input as never, options))) }
        } catch (error) {
          saved = { call, output: null, error: Predicate.isError(error) ? error.message : String(error) }
        }
        await run(request.save({ checkpoint: saved }))
      }
      if (saved.error !== undefined) throw new Error(saved.error)
      return saved.output
    }
    return { ...tool, execute: once }
  }

  const tools = (promises: Promises): ToolSet => {
    const own = Object.entries(agent.tools ?? {})
      .filter(([name]) => request.allowTools?.includes(name) ?? true)
      .map(([name, tool]) => [name, durableTool(tool, promises)])
    const offered = modelTools(request.toolbox.tools).map(({ alias, definition, name }) => {
      const execute = async (input: unknown) => {
        const outcome = await promises.run(request.toolbox.call({ id: nextCallId(), name, input: asJournaled(input) }))
        if (outcome.status === "error") throw new Error(`${outcome.error.code}: ${outcome.error.message}`)
        return outcome.output
      }
      return [alias, { ...definition, execute }]
    })
    return Object.fromEntries([...offered, ...own])
  }

  return (message) =>
    withPromises(async (promises) => {
      const { prepareStep } = agent.settings
      // What is passed to `generate` takes the place of the agent's settings of the same name.
      const overrides: Partial<Settings> = {
        maxRetries: 0,
        tools: tools(promises),
        prepareStep: async (step) => {
          const prepared = await prepareStep?.(step)
          return { ...prepared, model: durableModel(prepared?.model ?? step.model, promises) }
        }
      }
      messages.push({ role: "user", content: message })
      const result = await agent.generate({ ...(overrides as object), messages, abortSignal: promises.abortSignal })
      if (
        result.content.some(({ type }) => type === "tool-approval-request") &&
        result.toolResults.length < result.toolCalls.length
      ) {
        throw new Error(
          "One of its own tools needs approval. Make that tool with defineTool, and list it in `allowTools`."
        )
      }
      messages.push(...result.responseMessages)
      return result.text
    })
}
