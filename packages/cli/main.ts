import * as NodeServices from "@effect/platform-node/NodeServices"
import * as Cause from "effect/Cause"
import * as CliConfig from "effect/cli/CliConfig"
import * as CliError from "effect/cli/CliError"
import * as CliOutput from "effect/cli/CliOutput"
import * as Command from "effect/cli/Command"
import * as GlobalFlag from "effect/cli/GlobalFlag"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Logger from "effect/Logger"
import manifest from "../../package.json" with { type: "json" }
import { logsAreJson } from "../telemetry/switches.ts"
import { effectoon } from "./commands.ts"
import { exitCodes, exitWith } from "./exit.ts"
import { inert, note, paint, printJson, reserveStdout } from "./terminal.ts"

const given = process.argv.slice(2)
const args = given[0] === "--mcp" ? ["mcp", ...given.slice(1)] : given

/** Says what went wrong in words. Only a mistake of ours gets a stack trace. */
const explain = Effect.fnUntraced(function* (error: Command.Error<typeof effectoon> | CliError.CliError) {
  const problems = error._tag === "ShowHelp" ? error.errors : [error]
  if (problems.length === 0) return
  const message = problems.map((problem) => problem.message).join("\n")
  const isUsage = CliError.isCliError(error)
  note(error._tag === "WorkflowInvalid" ? message : `${paint("red", "Error:")} ${inert(message)}`)
  if (error._tag === "ShowHelp") note(`See "${error.commandPath.join(" ")} --help".`)
  const diagnostics = error._tag === "WorkflowInvalid" ? error.diagnostics : undefined
  if (args.includes("--json"))
    yield* printJson({ error: { code: isUsage ? "BAD_USAGE" : error.code, message, diagnostics } })
  yield* exitWith(isUsage || error._tag === "RunError" || error._tag === "WorkflowInvalid" ? "usage" : "failed")
})

const { Help, Version, Completions, LogLevel } = GlobalFlag
const isAboutItself =
  args.length === 0 || args.some((arg) => /^(-h|-v|--help|--version|--completions(=.*)?)$/.test(arg))
if (!isAboutItself) reserveStdout()

// A reader that has seen enough, such as `head`, is no error, and must not stop a run.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {})

const prepareLogs = logsAreJson()
  ? Effect.promise(async () => (await import("../telemetry/logs.ts")).wrapStderr())
  : Effect.void

const fiber = prepareLogs.pipe(
  Effect.andThen(Command.runWith(effectoon, { version: manifest.version, renderErrors: false })(args)),
  // The parser prints the whole help before a usage error, which would bury the error.
  Effect.updateService(CliOutput.Formatter, (formatter) =>
    isAboutItself ? formatter : { ...formatter, formatHelpDoc: () => "" }
  ),
  Effect.catch(explain),
  Effect.provide([NodeServices.layer, CliConfig.layer({ builtIns: [Help, Version, Completions, LogLevel] })]),
  Effect.provideService(Logger.LogToStderr, true),
  Effect.runFork
)

// The first signal lets steps clean up and gives the run up. A second ends the process, which is as safe as any crash.
let interruptedWith: number | undefined
for (const [signal, code] of [
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129]
] as const) {
  process.on(signal, () => {
    if (interruptedWith !== undefined) process.exit(code)
    interruptedWith = code
    fiber.interruptUnsafe()
  })
}

fiber.addObserver((exit) => {
  if (Exit.isFailure(exit) && !Cause.hasInterruptsOnly(exit.cause)) {
    note(`Effectoon has hit a bug. Runs can be resumed.\n${Cause.pretty(exit.cause)}`)
    process.exitCode = exitCodes.failed
  }
  // Steps may have left timers or sockets open, which must not keep the command alive.
  process.stderr.write("", () => process.stdout.write("", () => process.exit(interruptedWith ?? process.exitCode)))
})
