import * as Schema from "effect/Schema"
import { listOf, option } from "../AgentType.ts"
import { Priced } from "../Price.ts"
import { type CliAgent, CliOptions, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  ...Priced.fields,
  tools: option.list,
  provider: option.text,
  thinking: option.oneOf("off", "minimal", "low", "medium", "high", "xhigh", "max"),
  session: option.text,
  extension: option.list,
  skill: option.list,
  /** Has no effect: the reply is always read from the stream of events. */
  mode: option.oneOf("text", "json", "rpc")
})

const AssistantMessage = Schema.Struct({
  role: Schema.Literal("assistant"),
  content: Schema.Array(Schema.Struct({ text: option.text })),
  model: option.text,
  stopReason: Schema.String,
  errorMessage: option.text,
  usage: Schema.Struct({
    input: Schema.Finite,
    output: Schema.Finite,
    cacheRead: Schema.Finite,
    cacheWrite: Schema.Finite,
    cost: Schema.Struct({ total: Schema.Finite })
  })
})

export const pi: CliAgent<typeof Options.Type> = {
  program: "pi",
  install: "npm install -g @earendil-works/pi-coding-agent",
  options: Options,
  keyVariables: ["ANTHROPIC_API_KEY", "OPENAI_API_KEY", "GEMINI_API_KEY"],
  toolNames: {},
  takesInstructions: true,
  command: (options, { extraArgs, instructions, message, session, tempFile, tools }) => {
    const values = {
      mode: "json",
      session: session ?? options.session,
      provider: options.provider,
      model: options.model,
      thinking: options.thinking,
      // It takes text or a path, and text that happens to be a path must stay text.
      "append-system-prompt": instructions ? tempFile("instructions.md", instructions) : undefined,
      tools: tools?.join(",") || undefined,
      extension: options.extension,
      skill: options.skill
    }
    return {
      stdin: message,
      args: [
        "--print",
        // Pi does not read `--flag=value`.
        ...Object.entries(values).flatMap(([flag, value]) => listOf(value).flatMap((item) => [`--${flag}`, item])),
        ...(tools?.length === 0 ? ["--no-tools"] : []),
        ...(tools?.some((name) => name.startsWith("mcp__")) === false ? ["--no-mcp"] : []),
        ...extraArgs
      ]
    }
  },
  events: [
    on({ type: Schema.Literal("session"), id: Schema.String }, ({ id }) => ({ session: id })),
    on(
      { assistantMessageEvent: Schema.Struct({ type: Schema.Literal("text_delta"), delta: Schema.String }) },
      (event) => ({ text: event.assistantMessageEvent.delta })
    ),
    // Pi exits with 0 after a failed request. Only the message tells.
    on({ type: Schema.Literal("message_end"), message: AssistantMessage }, ({ message: { usage, ...message } }) => ({
      model: message.model,
      usage: {
        inputTokens: usage.input + usage.cacheRead + usage.cacheWrite,
        outputTokens: usage.output,
        cacheReadTokens: usage.cacheRead,
        cacheWriteTokens: usage.cacheWrite,
        costUsd: usage.cost.total
      },
      ...(message.stopReason === "error" || message.stopReason === "aborted"
        ? { error: message.errorMessage ?? message.stopReason }
        : { reply: message.content.map(({ text = "" }) => text).join("") })
    }))
  ],
  reopen: (session) => ["--session", session]
}
