import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { claudeStyleEvents } from "./claudeCode.ts"
import { type CliAgent, CliOptions, flags, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  mode: option.text,
  thread: option.text,
  visibility: option.text,
  mcpConfig: option.text,
  dangerouslyAllowAll: option.flag
})

const Message = Schema.Struct({
  content: Schema.Array(Schema.Struct({ text: option.text })),
  usage: Schema.optional(
    Schema.Struct({
      input_tokens: Schema.Finite,
      output_tokens: Schema.Finite,
      cache_read_input_tokens: option.number,
      cache_creation_input_tokens: option.number
    })
  )
})

export const amp: CliAgent<typeof Options.Type> = {
  program: "amp",
  install: "npm install -g @ampcode/cli",
  options: Options,
  keyVariables: ["AMP_API_KEY"],
  refuses: ({ model }) =>
    model === undefined ? undefined : "Amp picks its own model. Set `mode` in place of `model`.",
  command: (options, { extraArgs, message, session = options.thread }) => ({
    stdin: message,
    args: [
      ...(session ? ["threads", "continue", session] : []),
      ...extraArgs,
      ...flags({
        mode: options.mode,
        visibility: options.visibility,
        "mcp-config": options.mcpConfig,
        "dangerously-allow-all": options.dangerouslyAllowAll ?? options.yolo,
        "stream-json": true,
        // Last, since it would take a word after it for the prompt.
        execute: true
      })
    ]
  }),
  events: [
    ...claudeStyleEvents,
    on({ type: Schema.Literal("assistant"), message: Message }, ({ message: { content, usage } }) => {
      const { cache_creation_input_tokens: cacheWriteTokens = 0, cache_read_input_tokens: cacheReadTokens = 0 } =
        usage ?? {}
      return {
        text: content.map(({ text }) => (text ? `${text}\n` : "")).join(""),
        usage: usage && {
          inputTokens: usage.input_tokens + cacheReadTokens + cacheWriteTokens,
          outputTokens: usage.output_tokens,
          cacheReadTokens,
          cacheWriteTokens
        }
      }
    })
  ],
  reopen: (session) => ["threads", "continue", session]
}
