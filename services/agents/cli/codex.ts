import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { option } from "../AgentType.ts"
import { Priced } from "../Price.ts"
import { type CliAgent, CliOptions, flags, on } from "./CliAgent.ts"

const Options = Schema.Struct({
  ...CliOptions.fields,
  ...Priced.fields,
  tools: option.list,
  fullAuto: option.flag,
  sandbox: option.oneOf("read-only", "workspace-write", "danger-full-access"),
  profile: option.text,
  config: Schema.optional(Schema.Union([Schema.JsonObject, Schema.Array(Schema.String)])),
  cd: option.text,
  addDir: option.list,
  oss: option.flag,
  skipGitRepoCheck: option.flag,
  outputSchema: option.text
})

/** Dotted keys with TOML values. JSON's scalars, and lists of them, are TOML too. */
const settings = (value: unknown, path: ReadonlyArray<string> = []): Array<string> =>
  Predicate.isObject(value)
    ? Object.entries(value).flatMap(([key, inner]) => settings(inner, [...path, key]))
    : [`${path.join(".")}=${JSON.stringify(value)}`]

export const codex: CliAgent<typeof Options.Type> = {
  program: "codex",
  install: "npm install -g @openai/codex",
  options: Options,
  keyVariables: ["CODEX_API_KEY", "OPENAI_API_KEY"],
  // Codex has no list of tools: it reads through its shell, and its sandbox decides whether anything is written.
  toolNames: { read: "read", grep: "read", write: "write", edit: "write", bash: "bash" },
  command: (options, { extraArgs, message, session, tools }) => {
    const lacks = (...names: Array<string>) => tools !== undefined && !names.some((name) => tools.includes(name))
    const readOnly = lacks("write", "bash")
    const sandbox = readOnly ? "read-only" : (options.sandbox ?? (options.fullAuto ? "workspace-write" : undefined))
    const config = Array.isArray(options.config) ? options.config : settings(options.config ?? {})
    const given = flags({
      json: true,
      "skip-git-repo-check": options.skipGitRepoCheck ?? true,
      model: options.model,
      profile: options.profile,
      config: lacks("web_search") ? [...config, 'web_search="disabled"'] : config,
      disable: lacks("read", "bash") ? "shell_tool" : undefined,
      sandbox,
      "dangerously-bypass-approvals-and-sandbox": options.yolo && sandbox === undefined,
      "add-dir": options.addDir,
      oss: options.oss,
      "output-schema": options.outputSchema
    })
    return {
      cwd: options.cd,
      stdin: message,
      args: ["exec", ...given, ...extraArgs, ...(session ? ["resume", session] : []), "-"]
    }
  },
  events: [
    on({ type: Schema.Literal("thread.started"), thread_id: Schema.String }, (event) => ({ session: event.thread_id })),
    on(
      {
        type: Schema.Literal("item.completed"),
        item: Schema.Struct({ type: Schema.Literal("agent_message"), text: Schema.String })
      },
      ({ item }) => ({ text: `${item.text}\n`, reply: item.text })
    ),
    on(
      {
        type: Schema.Literal("turn.completed"),
        usage: Schema.Struct({
          input_tokens: Schema.Finite,
          output_tokens: Schema.Finite,
          cached_input_tokens: option.number,
          reasoning_output_tokens: option.number
        })
      },
      ({ usage }) => ({
        moreReply: "",
        totalUsage: {
          inputTokens: usage.input_tokens,
          outputTokens: usage.output_tokens,
          cacheReadTokens: usage.cached_input_tokens ?? 0,
          reasoningTokens: usage.reasoning_output_tokens ?? 0
        }
      })
    ),
    // Events and items of type `error` can be mere warnings.
    on({ type: Schema.Literal("turn.failed"), error: Schema.Struct({ message: Schema.String }) }, ({ error }) => ({
      error: error.message
    }))
  ],
  reopen: (session) => ["resume", session]
}
