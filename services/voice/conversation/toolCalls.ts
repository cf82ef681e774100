import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import type { OutputContract } from "../../agents/Agent.ts"
import type { ToolDescription } from "../../tools/Tool.ts"
import type { ConversationRequest } from "./Conversation.ts"
import { callIdOf, type Checkpoint, type OpenCall } from "./Journal.ts"

export const END_TOOL = "end_conversation"

/** The tool by which a model ends the conversation, and hands over its output. */
export const endTool = (contract: OutputContract | undefined): ToolDescription => {
  const description = "Call this once the conversation has done its job. Then say a short goodbye."
  if (contract === undefined) return { name: END_TOOL, description, parameters: { type: "object", properties: {} } }
  // References point from the root, so the definitions stay there.
  const { $defs, $schema: _, ...output } = contract.jsonSchema
  return {
    name: END_TOOL,
    description: `${description} The output is the conversation's result. Ask for whatever it still lacks first.`,
    parameters: { type: "object", properties: { output }, required: ["output"], ...($defs ? { $defs } : {}) }
  }
}

/** Providers allow no dots in a name, so `audio.analyze` goes by `audio_analyze`, unless another tool does. */
export const toolNames = (tools: ReadonlyArray<ToolDescription>) => {
  const aliases = new Map<string, string>()
  const names = new Map(tools.map(({ name }) => [name, name]))
  for (const { name } of tools) {
    let alias = name.replace(/[^\w-]/g, "_")
    while ((names.get(alias) ?? name) !== name) alias += "_"
    aliases.set(name, alias)
    names.set(alias, name)
  }
  return {
    forProvider: <Named extends { readonly name: string }>(named: Named): Named => ({
      ...named,
      name: aliases.get(named.name) ?? named.name
    }),
    fromProvider: (alias: string) => names.get(alias) ?? alias
  }
}

interface Outcome {
  readonly status: "success" | "error"
  readonly result: string
  readonly output?: Schema.Json
}

const refused = (result: string): Outcome => ({ status: "error", result })
const parseJson = Schema.decodeUnknownResult(Schema.fromJsonString(Schema.Json))

const end = (contract: OutputContract | undefined, input: Schema.Json): Outcome =>
  Result.match(contract?.check(Predicate.hasProperty(input, "output") ? input.output : input) ?? Result.succeed(null), {
    onFailure: (problem) => refused(`The output was refused: ${problem} Mend it and call ${END_TOOL} again.`),
    onSuccess: (output) => ({ status: "success", result: JSON.stringify("Done. Say goodbye."), output })
  })

const outcomeOf = Effect.fnUntraced(function* (
  request: ConversationRequest,
  call: OpenCall
): Effect.fn.Return<Outcome> {
  const { order, name } = call
  const input = parseJson(call.arguments.trim() || "{}")
  if (Result.isFailure(input)) return refused(`The arguments are not JSON. Call ${name} again.`)
  if (name === END_TOOL) return end(request.output, input.success)
  // The id is ours, since a provider's may come again in another session, for another call.
  const outcome = yield* request.toolbox.call({ id: callIdOf(order), name, input: input.success })
  if (outcome.status === "success") return { status: "success", result: JSON.stringify(outcome.output) }
  const { fallbacks = {} } = request
  return refused(Object.hasOwn(fallbacks, name) ? fallbacks[name]! : outcome.error.message)
})

/** Takes a call to its final state, and gives the checkpoint that says so. The call must already be on disk. */
export const runCall = (request: ConversationRequest, call: OpenCall, now: () => number) =>
  Effect.map(outcomeOf(request, call), ({ status, result, ...output }) => {
    const { order, ...made } = call
    const turn = { role: "tool", ...made, status, result, endMs: Math.max(call.startMs, Math.round(now())) } as const
    return { finished: { order, turn }, ...output } satisfies Checkpoint
  })
