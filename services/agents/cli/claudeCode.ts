import * as Schema from "effect/Schema"
import { listOf, option } from "../AgentType.ts"
import { Priced } from "../Price.ts"
import { type CliAgent, CliOptions, type Counts, flags, on, type Update } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  ...Priced.fields,
  tools: option.list,
  allowedTools: option.list,
  disallowedTools: option.list,
  permissionMode: option.oneOf("default", "manual", "acceptEdits", "auto", "dontAsk", "plan", "bypassPermissions"),
  appendSystemPrompt: option.text,
  addDir: option.list,
  mcpConfig: option.list,
  maxBudgetUsd: option.number,
  fallbackModel: option.text,
  effort: option.text,
  /** Has no effect: the reply is always read from the stream of events. */
  outputFormat: option.oneOf("text", "json", "stream-json")
})

const ModelUsage = Schema.Struct({
  inputTokens: Schema.Finite,
  outputTokens: Schema.Finite,
  cacheReadInputTokens: Schema.Finite,
  cacheCreationInputTokens: Schema.Finite
})

/** Usage as Anthropic's API gives it, with cached tokens apart from the other input. */
export const MessageUsage = Schema.Struct({
  input_tokens: Schema.Finite,
  output_tokens: Schema.Finite,
  cache_read_input_tokens: Schema.optional(Schema.NullOr(Schema.Finite)),
  cache_creation_input_tokens: Schema.optional(Schema.NullOr(Schema.Finite))
})

export const countsOf = (usage: typeof MessageUsage.Type): Counts => {
  const cacheReadTokens = usage.cache_read_input_tokens ?? 0
  const cacheWriteTokens = usage.cache_creation_input_tokens ?? 0
  const inputTokens = usage.input_tokens + cacheReadTokens + cacheWriteTokens
  return { inputTokens, outputTokens: usage.output_tokens, cacheReadTokens, cacheWriteTokens }
}

const onStream = <const Fields extends Schema.Struct.Fields>(
  fields: Fields,
  read: (event: Schema.Struct<Fields>["Type"]) => Update
) => {
  const inner = on(fields, read)
  return on({ type: Schema.Literal("stream_event"), event: Schema.Unknown }, ({ event }) => inner(event) ?? {})
}

/** The events that Amp prints too. */
export const claudeStyleEvents = [
  on(
    { type: Schema.Literal("system"), subtype: Schema.Literal("init"), session_id: Schema.String, model: option.text },
    (event) => ({
      session: event.session_id,
      model: event.model
    })
  ),
  on(
    {
      type: Schema.Literal("result"),
      is_error: Schema.Boolean,
      subtype: Schema.String,
      result: option.text,
      error: option.text,
      errors: option.list
    },
    // A failed request can still have the subtype `success`.
    ({ error, errors, is_error, result, subtype }) =>
      is_error ? { error: result || error || listOf(errors).join("\n") || subtype } : { reply: result ?? "" }
  )
]

export const claudeCode: CliAgent<typeof Options.Type> = {
  program: "claude",
  install: "npm install -g @anthropic-ai/claude-code",
  options: Options,
  keyVariables: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"],
  toolNames: { read: "Read", write: "Write", edit: "Edit", grep: "Grep", bash: "Bash" },
  takesInstructions: true,
  command: (options, { extraArgs, instructions, message, session, tools }) => ({
    stdin: message,
    args: [
      ...flags({
        print: true,
        verbose: true,
        "output-format": "stream-json",
        "include-partial-messages": true,
        resume: session,
        model: options.model,
        "fallback-model": options.fallbackModel,
        effort: options.effort,
        "append-system-prompt": [instructions, options.appendSystemPrompt].filter(Boolean).join("\n\n") || undefined,
        tools: tools?.join(","),
        // `--tools` covers the built-in ones only.
        "strict-mcp-config": tools !== undefined,
        "mcp-config": tools?.some((name) => name.startsWith("mcp__")) === false ? undefined : options.mcpConfig,
        allowedTools: options.allowedTools,
        disallowedTools: options.disallowedTools,
        "permission-mode": options.permissionMode,
        "dangerously-skip-permissions": options.yolo,
        "add-dir": options.addDir,
        "max-budget-usd": options.maxBudgetUsd
      }),
      ...extraArgs
    ]
  }),
  events: [
    ...claudeStyleEvents,
    // Left alone it retries a refused key for minutes. Its first retry may be with a renewed login.
    on(
      { subtype: Schema.Literal("api_retry"), error_status: Schema.Literal(401), attempt: Schema.Finite },
      ({ attempt }) => (attempt > 1 ? { error: "HTTP 401, twice.", status: 401, stop: true } : {})
    ),
    on({ type: Schema.Literal("result"), api_error_status: Schema.Finite }, (event) => ({
      status: event.api_error_status
    })),
    onStream({ delta: Schema.Struct({ text: Schema.String }) }, ({ delta }) => ({ text: delta.text })),
    // A turn tells its input as it starts, and its output as it ends. The cost comes only with the result.
    onStream({ message: Schema.Struct({ usage: MessageUsage }) }, ({ message }) => ({
      earlyUsage: { ...countsOf(message.usage), outputTokens: 0, costUsd: 0 }
    })),
    onStream({ usage: Schema.Struct({ output_tokens: Schema.Finite }) }, ({ usage }) => ({
      earlyUsage: { inputTokens: 0, outputTokens: usage.output_tokens, costUsd: 0 }
    })),
    on(
      {
        type: Schema.Literal("result"),
        total_cost_usd: Schema.Finite,
        modelUsage: Schema.Record(Schema.String, ModelUsage)
      },
      ({ modelUsage, total_cost_usd }) => {
        const sum = (key: keyof typeof ModelUsage.Type) =>
          Object.values(modelUsage).reduce((n, used) => n + used[key], 0)
        const cacheReadTokens = sum("cacheReadInputTokens")
        const cacheWriteTokens = sum("cacheCreationInputTokens")
        const inputTokens = sum("inputTokens") + cacheReadTokens + cacheWriteTokens
        return {
          totalUsage: {
            inputTokens,
            outputTokens: sum("outputTokens"),
            cacheReadTokens,
            cacheWriteTokens,
            costUsd: total_cost_usd
          }
        }
      }
    )
  ],
  reopen: (session) => ["--resume", session]
}
