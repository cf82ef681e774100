import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { type CliAgent, CliOptions, flags, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  workDir: option.text,
  agentFile: option.text,
  maxStepsPerTurn: option.count,
  /** For kimi-cli, the Python program that came before Kimi Code. Only it has flags for the two options below. */
  legacy: option.flag,
  thinking: option.flag,
  mcpConfig: option.list
})

const Content = Schema.Union([Schema.String, Schema.Array(Schema.Struct({ text: option.text }))])

export const kimi: CliAgent<typeof Options.Type> = {
  program: "kimi",
  install: "npm install -g @moonshot-ai/kimi-code",
  options: Options,
  keyVariables: ["KIMI_API_KEY", "KIMI_MODEL_API_KEY"],
  refuses: ({ legacy, mcpConfig, yolo }) => {
    if (!yolo) return "Without a terminal, kimi approves every tool call by itself. Set `yolo: true` to accept that."
    if (mcpConfig && !legacy) return "Kimi Code has no flag for `mcpConfig`. List the servers in its own mcp.json."
    return undefined
  },
  command: (options, { extraArgs, message, session }) => {
    const id = options.legacy ? (session ?? crypto.randomUUID()) : session
    const common = { "output-format": "stream-json", session: id, model: options.model }
    const given = options.legacy
      ? flags({
          ...common,
          print: true,
          "agent-file": options.agentFile,
          thinking: options.thinking,
          "no-thinking": options.thinking === false,
          "mcp-config": options.mcpConfig,
          "max-steps-per-turn": options.maxStepsPerTurn
        })
      : flags({ ...common, "agent-file": session ? undefined : options.agentFile, prompt: message })
    return {
      cwd: options.workDir,
      env: { KIMI_LOOP_MAX_STEPS_PER_TURN: options.maxStepsPerTurn },
      session: id,
      stdin: options.legacy ? message : undefined,
      args: [...given, ...extraArgs]
    }
  },
  events: [
    on({ role: Schema.Literal("meta"), session_id: Schema.String }, (event) => ({ session: event.session_id })),
    on({ role: Schema.Literal("assistant"), content: Content }, ({ content }) => {
      const reply = typeof content === "string" ? content : content.map(({ text = "" }) => text).join("")
      return { reply, text: `${reply}\n` }
    })
  ],
  reopen: (session) => ["--session", session]
}
