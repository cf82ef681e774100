import * as Argument from "effect/cli/Argument"
import * as Flag from "effect/cli/Flag"
import * as Param from "effect/cli/Param"
import * as Primitive from "effect/cli/Primitive"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { parseDuration } from "../../dsl/time.ts"

/** Shells complete what is declared to be a path. It stays as it was typed, since it may be `-` or a URL. */
const word = <Kind extends Param.ParamKind>(kind: Kind, name: string, metavar: string) => {
  const path = Object.assign(Primitive.Path(metavar === "DIR" ? "directory" : "either"), {
    parse: Primitive.String.parse
  })
  return Param.makeSingle({ kind, name, primitiveType: /^(FILE|DIR|PATH)/.test(metavar) ? path : Primitive.String })
}

const optional = <A>(flag: Flag.Flag<A>, metavar: string, description: string) =>
  flag.pipe(
    Flag.withMetavar(metavar),
    Flag.withDescription(description),
    Flag.optional,
    Flag.map(Option.getOrUndefined)
  )

export const text = (name: string, metavar: string, description: string) =>
  optional(word("flag", name, metavar), metavar, description)

export const requiredText = (name: string, metavar: string, description: string) =>
  word("flag", name, metavar).pipe(Flag.withMetavar(metavar), Flag.withDescription(description))

export const count = (name: string, description: string, least = 1, most = Number.MAX_SAFE_INTEGER) => {
  const range = `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}`
  return optional(
    Flag.Int(name).pipe(
      Flag.filter(
        (n) => n >= least && n <= most,
        () => range
      )
    ),
    "N",
    description
  )
}

export const toggle = (name: string, description: string) =>
  Flag.Boolean(name).pipe(Flag.withoutNegation, Flag.withDescription(description), Flag.withDefault(false))

export const choice = <const Words extends ReadonlyArray<string>>(name: string, words: Words, description: string) =>
  optional(Flag.Literals(name, words), name.toUpperCase(), description)

/** In milliseconds. */
export const duration = (name: string, description: string) =>
  optional(
    Flag.String(name).pipe(
      Flag.filterMap(
        (given) => Result.getSuccess(parseDuration(given)),
        () => "a duration such as 30s, 5m or 2d"
      )
    ),
    "DURATION",
    description
  )

export const argument = (name: string, description: string) =>
  word("argument", name, name).pipe(Argument.withDescription(description))

export const runArgument = argument("RUN", "A run's id, or the start of one")

export const json = toggle("json", "Print JSON, for programs")

export const db = text(
  "db",
  "PATH|URL",
  "A SQLite file or a postgres:// URL (EFFECTOON_DB, else .effectoon/effectoon.db)"
)

export const iteration = text("iteration", "N", "Which pass or item, from 0: 1, or 1.0 when nested")

export const input = {
  input: text("input", "JSON", "The input").pipe(Flag.withAlias("i")),
  inputFile: text("input-file", "FILE", "The input, as JSON or TOON; - reads stdin")
}

export const toolLimits = {
  root: text("root", "DIR", "The folder that tools and agents work in (the current one)"),
  allowNetwork: toggle("allow-network", "Let the bash tool use the network"),
  maxOutputBytes: count("max-output-bytes", "The most that a tool may give back (200000)"),
  toolTimeoutMs: count("tool-timeout-ms", "How long a command may take (60000)")
}

/** What a run keeps. Given again when it is carried on, they replace what it kept. */
export const settings = {
  maxConcurrency: count("max-concurrency", "How many agents may work at once (4)").pipe(Flag.withAlias("c")),
  ...toolLimits,
  logDir: text("log-dir", "DIR", "Where event logs go (.effectoon/executions)"),
  noLog: toggle("no-log", "Write no event log"),
  mock: text("mock", "FILE", "Answers that stand in for agents: JSON, from step id to a list")
}

export const durability = choice("durability", ["full", "normal"], "full survives a power cut; normal, a crash (full)")

export const local = toggle("local", "On PostgreSQL, drive runs in this process and not in a worker")

/** Those of every command that drives a run. */
export const driving = {
  ...settings,
  wait: duration("wait", "Stay for timers that are due within this time (1m)"),
  hot: toggle("hot", "Take up edits to the file for steps that have not started"),
  local,
  durability,
  db,
  json
}

/** Those of commands that store something for a run, and then carry it on. */
export const carrying = { noResume: toggle("no-resume", "Only store it, and leave the run as it is"), ...driving }

export type ValuesOf<Flags> = { readonly [K in keyof Flags]: Flags[K] extends Flag.Flag<infer A> ? A : never }
