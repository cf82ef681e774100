import * as Schema from "effect/Schema"
import { namesOf, option } from "../AgentType.ts"
import { Priced } from "../Price.ts"
import { type CliAgent, CliOptions, flags, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  ...Priced.fields,
  tools: option.list,
  sandbox: option.flag,
  approvalMode: option.oneOf("default", "auto_edit", "yolo", "plan"),
  allowedTools: option.list,
  extensions: option.list,
  includeDirectories: option.list
})
type Options = typeof Options.Type

const toolNames = {
  read: "read_file",
  write: "write_file",
  edit: "replace",
  grep: "grep_search",
  bash: "run_shell_command"
}
const readers = ["read_file", "read_many_files", "grep_search", "glob", "list_directory", "google_web_search"]
const editors = ["write_file", "replace"]

const approvalMode = (options: Options) => options.approvalMode ?? (options.yolo ? "yolo" : undefined)

/**
 * Denies every tool but the listed ones, and lets none of those past a prompt that it would otherwise meet. The
 * user's own rules rank in between: they can still deny a listed tool, but not allow one that changes things.
 */
const policy = (tools: ReadonlyArray<string>, options: Options) => {
  const mode = approvalMode(options)
  const approved = [...readers, ...(mode === "auto_edit" ? editors : []), ...namesOf(options.allowedTools)]
  const rule = (decision: string, priority: number) => (name: string) =>
    `[[rule]]\ntoolName = ${JSON.stringify(name)}\ndecision = "${decision}"\npriority = ${priority}\n`
  const allowed = tools.filter((name) => mode === "yolo" || approved.includes(name))
  const barred = [...editors, toolNames.bash].filter((name) => !tools.includes(name))
  return [rule("deny", 0)("*"), ...allowed.map(rule("allow", 1)), ...barred.map(rule("deny", 999))].join("\n")
}

export const gemini: CliAgent<Options> = {
  program: "gemini",
  install: "npm install -g @google/gemini-cli",
  options: Options,
  keyVariables: ["GEMINI_API_KEY", "GOOGLE_API_KEY"],
  toolNames,
  command: (options, { extraArgs, message, session, tempFile, tools }) => ({
    stdin: message,
    args: [
      ...flags({
        "output-format": "stream-json",
        resume: session,
        model: options.model,
        sandbox: options.sandbox,
        "approval-mode": approvalMode(options),
        // Naming any policy turns the user's off, unless they are named too.
        policy: tools && ["~/.gemini/policies", tempFile("tools.toml", policy(tools, options))],
        "allowed-tools": tools ? undefined : options.allowedTools,
        extensions: options.extensions,
        "include-directories": options.includeDirectories
      }),
      ...extraArgs
    ]
  }),
  events: [
    on({ type: Schema.Literal("init"), session_id: Schema.String, model: option.text }, (event) => ({
      session: event.session_id,
      model: event.model
    })),
    on(
      { type: Schema.Literal("message"), role: Schema.Literal("assistant"), content: Schema.String },
      ({ content }) => ({
        text: content,
        moreReply: content
      })
    ),
    // The result carries no text: the reply is what follows the last tool call.
    on({ type: Schema.Literal("tool_use") }, () => ({ reply: "" })),
    on(
      {
        type: Schema.Literal("result"),
        stats: Schema.Struct({ input_tokens: Schema.Finite, total_tokens: Schema.Finite, cached: option.number })
      },
      ({ stats }) => ({
        usage: {
          inputTokens: stats.input_tokens,
          // Its `output_tokens` leaves out thinking, which is billed as output.
          outputTokens: Math.max(0, stats.total_tokens - stats.input_tokens),
          cacheReadTokens: stats.cached ?? 0
        }
      })
    ),
    on(
      {
        type: Schema.Literal("result"),
        status: Schema.String,
        error: Schema.optional(Schema.Struct({ message: Schema.String }))
      },
      ({ error, status }) => (status === "success" ? { moreReply: "" } : { error: error?.message ?? status })
    )
  ],
  // Its errors do not name the HTTP status, but it exits with the low byte of it. 41 is its own code for no login.
  statusOf: (exitCode) => (exitCode === 41 ? 401 : exitCode >= 144 ? exitCode + 256 : undefined),
  reopen: (session) => ["--resume", session]
}
