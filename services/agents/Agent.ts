import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import type { Toolbox } from "../tools/Tool.ts"

export class AgentError extends Schema.TaggedError<AgentError>()("AgentError", {
  code: Schema.Literals([
    "AGENT_AUTH",
    "AGENT_RATE_LIMITED",
    "AGENT_UNAVAILABLE",
    "AGENT_PROGRAM_MISSING",
    "AGENT_CONFIG_INVALID",
    "AGENT_OUTPUT_INVALID",
    "AGENT_TIMEOUT",
    "AGENT_FAILED"
  ]),
  message: Schema.String,
  /** What the provider's Retry-After asked for. */
  retryAfterMs: Schema.optional(Schema.Number)
}) {}

/** An agent as a workflow names it: declared by type and options, or imported as an object with `generate`. */
export type AgentSpec =
  | {
      readonly name: string
      readonly type: string
      readonly options: { readonly [key: string]: unknown }
      /** The folder of the file that declares it, against which packages and paths resolve. */
      readonly folder: string
    }
  | { readonly name: string; readonly instance: object }

export const Usage = Schema.Struct({
  model: Schema.String,
  inputTokens: Schema.Number,
  outputTokens: Schema.Number,
  cacheReadTokens: Schema.optional(Schema.Number),
  cacheWriteTokens: Schema.optional(Schema.Number),
  reasoningTokens: Schema.optional(Schema.Number),
  costUsd: Schema.optional(Schema.Number)
})
export type Usage = typeof Usage.Type

/** The shape that an answer must have. */
export interface OutputContract {
  readonly jsonSchema: Schema.JsonObject
  /** The value to keep, or what is wrong with it, in words that a model can act on. */
  check(value: unknown): Result.Result<Schema.Json, string>
}

/** One attempt of one step. */
export interface AgentRequest {
  readonly agent: AgentSpec
  readonly prompt: string
  /** Without one, the answer is the reply's text. */
  readonly output: OutputContract | undefined
  readonly cwd: string
  /** The step's own list, for agents that bring their own tools. `toolbox` is already narrowed to it. */
  readonly allowTools: ReadonlyArray<string> | undefined
  readonly toolbox: Toolbox
  /** What this attempt saved before it was cut off, oldest first. Empty on a fresh attempt. */
  readonly checkpoints: ReadonlyArray<Schema.Json>
  /** Returns once the checkpoint and the usage that paid for it are on disk, in one commit. */
  save(progress: { readonly checkpoint?: Schema.Json; readonly usage?: Usage }): Effect.Effect<void>
  /** Streamed text. It also counts as a heartbeat. */
  onOutput(text: string, stream: "stdout" | "stderr"): void
}

/** The command that opens a coding program's conversation at a terminal. */
export interface Reopening {
  /** The agent's type. */
  readonly engine: string
  readonly session: string
  readonly program: string
  readonly args: ReadonlyArray<string>
  readonly cwd: string
  readonly env: { readonly [name: string]: string | undefined }
}
