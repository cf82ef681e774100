import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { AgentService } from "../AgentService.ts"

export const contract = (schema) => ({
  jsonSchema: Schema.toJsonSchemaDocument(schema).schema,
  check: (value) => Result.mapError(Schema.decodeUnknownResult(schema)(value), (error) => error.message)
})

export const verdict = contract(Schema.Struct({ ok: Schema.Boolean }))

/**
 * The runtime's side of one attempt, in memory. Asking again resumes it: saves go through JSON, and a tool call
 * whose id has an outcome is not made again. `tools` maps names to functions that give a value or an effect.
 */
export const attempt = (agent, { tools = {}, ...overrides } = {}) => {
  const journal = { checkpoints: [], usage: [], stdout: "", stderr: "", outcomes: new Map() }
  const call = ({ id, input, name }) =>
    Effect.gen(function* () {
      if (!journal.outcomes.has(id)) {
        const result = tools[name]?.(input) ?? new Error(`No tool ${name}`)
        const output = Effect.isEffect(result) ? yield* result : result
        const failed = output instanceof Error && {
          status: "error",
          error: { code: "BROKEN", message: output.message }
        }
        journal.outcomes.set(id, failed || { status: "success", output })
      }
      return journal.outcomes.get(id)
    })
  const describe = (name) => ({ name, description: `The ${name} tool`, parameters: { type: "object", properties: {} } })
  const request = () => ({
    agent,
    prompt: "Judge it.",
    output: verdict,
    cwd: process.cwd(),
    allowTools: undefined,
    toolbox: { tools: Object.keys(tools).map(describe), call },
    checkpoints: [...journal.checkpoints],
    save: ({ checkpoint, usage }) =>
      Effect.sync(() => {
        if (checkpoint !== undefined) journal.checkpoints.push(JSON.parse(JSON.stringify(checkpoint)))
        if (usage !== undefined) journal.usage.push(usage)
      }),
    onOutput: (text, stream) => void (journal[stream] += text),
    ...overrides
  })
  const effect = AgentService.use((agents) => agents.ask(request())).pipe(Effect.provide(AgentService.layer))
  return {
    journal,
    request,
    effect,
    ask: () => Effect.runPromise(effect),
    error: () => Effect.runPromise(Effect.flip(effect)),
    exit: (signal) => Effect.runPromiseExit(effect, { signal })
  }
}

export const declared = (type, options = {}, folder = process.cwd()) => ({ name: "judge", type, options, folder })

/** What preflight finds wrong, if anything. */
export const preflight = (agent) =>
  AgentService.use((agents) => agents.preflight(agent)).pipe(
    Effect.match({ onFailure: (error) => error, onSuccess: () => undefined }),
    Effect.provide(AgentService.layer),
    Effect.runPromise
  )
