import * as Schema from "effect/Schema"
import type { Usage } from "../Agent.ts"
import { type OptionsSchema, option } from "../AgentType.ts"

/** The options that every program takes. */
export const CliOptions = Schema.Struct({
  model: option.text,
  instructions: option.text,
  systemPrompt: option.text,
  program: option.text,
  cwd: option.text,
  env: Schema.optional(Schema.Record(Schema.String, Schema.Union([Schema.String, Schema.Finite, Schema.Boolean]))),
  timeoutMs: option.count,
  idleTimeoutMs: option.count,
  maxOutputBytes: option.count,
  extraArgs: option.list,
  subscription: option.flag,
  yolo: option.flag
})
export type CliOptions = typeof CliOptions.Type & { readonly tools?: string | ReadonlyArray<string> | undefined }

/** One run of a program. */
interface Invocation {
  readonly message: string
  readonly instructions: string | undefined
  /** The conversation to continue. */
  readonly session: string | undefined
  /** The only tools to offer, by the program's names for them. */
  readonly tools: ReadonlyArray<string> | undefined
  readonly extraArgs: ReadonlyArray<string>
  /** Writes a file that lasts as long as the run, and gives its path. */
  tempFile(name: string, content: string): string
}

interface Launch {
  readonly args: ReadonlyArray<string>
  readonly stdin?: string | undefined
  /** Relative to the agent's working folder. */
  readonly cwd?: string | undefined
  readonly env?: { readonly [name: string]: string | number | boolean | undefined }
  /** For a program that takes the id of a new conversation, rather than reporting one. */
  readonly session?: string | undefined
}

export type Counts = Omit<Usage, "model">

/** What one line of output tells. */
export interface Update {
  readonly session?: string | undefined
  readonly model?: string | undefined
  /** To show as it comes. */
  readonly text?: string | undefined
  /** Replaces the reply so far, and withdraws an earlier `error`: the program has recovered. */
  readonly reply?: string | undefined
  readonly moreReply?: string | undefined
  readonly usage?: Counts | undefined
  /** Like `usage`, but counted from the start of the conversation. */
  readonly totalUsage?: Counts | undefined
  /** Part of the next `totalUsage`, told ahead of it so that a budget can stop the program midway. */
  readonly earlyUsage?: Counts | undefined
  readonly error?: string | undefined
  /** The HTTP status behind the error. */
  readonly status?: number | undefined
  /** Ends the program now, with the error. */
  readonly stop?: boolean | undefined
}

export type EventReader = (event: unknown) => Update | undefined

/** All that differs between one coding program and the next. */
export interface CliAgent<Options extends CliOptions = CliOptions> {
  readonly program: string
  /** The command that installs it. */
  readonly install: string
  readonly options: OptionsSchema<Options>
  /** The variables that `subscription` hides, so that the program uses its own login. */
  readonly keyVariables: ReadonlyArray<string>
  /** Its names for `read`, `write`, `edit`, `grep` and `bash`. Absent if it cannot be held to a list of tools. */
  readonly toolNames?: { readonly [name: string]: string }
  /** Whether it has a flag for instructions. If not, they go in front of the first message. */
  readonly takesInstructions?: boolean
  /** Why it cannot run with these options. */
  refuses?(options: Options): string | undefined
  command(options: Options, invocation: Invocation): Launch
  /** Readers of its JSON lines. A program without them prints its reply as plain text. */
  readonly events?: ReadonlyArray<EventReader>
  /** The HTTP status that an exit status stands for. */
  statusOf?(exitCode: number): number | undefined
  /** The arguments that open a conversation at a terminal. */
  reopen(session: string): ReadonlyArray<string>
}

/** Reads the events that have these fields, and passes over the rest. */
export const on = <const Fields extends Schema.Struct.Fields>(
  fields: Fields,
  read: (event: Schema.Struct<Fields>["Type"]) => Update
): EventReader => {
  const matches = Schema.is(Schema.Struct(fields))
  return (event) => (matches(event) ? read(event) : undefined)
}

type FlagValue = string | number | boolean | ReadonlyArray<string> | undefined

/** `true` gives a bare flag, and a list repeats its flag. With `--flag=value`, a value may start with a dash. */
export const flags = (values: { readonly [flag: string]: FlagValue }): Array<string> =>
  Object.entries(values).flatMap(([flag, value]) => {
    if (value === undefined || typeof value === "boolean") return value ? [`--${flag}`] : []
    return [value].flat().map((item) => `--${flag}=${item}`)
  })
