import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { Priced } from "../Price.ts"
import { claudeStyleEvents, countsOf, MessageUsage } from "./claudeCode.ts"
import { type CliAgent, CliOptions, flags, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  ...Priced.fields,
  mode: option.text,
  thread: option.text,
  visibility: option.text,
  mcpConfig: option.text,
  dangerouslyAllowAll: option.flag
})

const Message = Schema.Struct({
  content: Schema.Array(Schema.Struct({ text: option.text })),
  usage: Schema.optional(MessageUsage)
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
    on({ type: Schema.Literal("assistant"), message: Message }, ({ message: { content, usage } }) => ({
      text: content.map(({ text }) => (text ? `${text}\n` : "")).join(""),
      usage: usage && countsOf(usage)
    }))
  ],
  reopen: (session) => ["threads", "continue", session]
}
