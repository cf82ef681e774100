import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { lstatSync } from "node:fs"
import { access } from "node:fs/promises"
import { join } from "node:path"
import { stateFolderName } from "../../persistence/stateFolder.ts"
import { bubblewrapArguments, findBubblewrap } from "../../process/bubblewrap.ts"
import { findProgram } from "../../process/findProgram.ts"
import { defineTool } from "../defineTool.ts"
import { onFile, resolveInRoot } from "../paths.ts"
import { type Tool, ToolError } from "../Tool.ts"
import { networkSign } from "./networkAdvice.ts"
import { runCommand } from "./runCommand.ts"

const Text = Schema.String.check(Schema.isMaxLength(100_000))

const input = Schema.Struct({
  cmd: Text.check(Schema.isMinLength(1)).annotate({
    description: "A shell command line or, when there are args, a program"
  }),
  args: Schema.optional(
    Schema.Array(Text)
      .check(Schema.isMaxLength(1000))
      .annotate({ description: "The program's arguments. No shell reads them" })
  ),
  opts: Schema.optional(
    Schema.Struct({ cwd: Schema.optional(Schema.String.annotate({ description: "A folder inside the root" })) })
  )
})

const warnUnconfined = Effect.sync(() =>
  process.emitWarning(
    "The bash tool is not confined, because bubblewrap is missing or cannot run here. Its network guard is only an " +
      "advisory list of commands, and it can write outside the root. On Linux, install bubblewrap.",
    { code: "TOOL_BASH_UNCONFINED" }
  )
)

const refuseNetwork = (commandLine: string) => {
  const sign = networkSign(commandLine)
  if (sign === undefined) return Effect.void
  const message = `The command seems to use the network (${sign}), which is off. --allow-network turns it on.`
  return Effect.fail(new ToolError({ code: "NETWORK_BLOCKED", message }))
}

/** The bash tool, confined by the bubblewrap that `find` gives. It looks once, on the first call. */
export const bashTool = (find: Effect.Effect<string | undefined>): Tool => {
  const findOrWarn = Effect.tap(find, (found) => (found === undefined ? warnUnconfined : Effect.void))
  const bubblewrap = Effect.uninterruptible(Effect.runSync(Effect.cached(findOrWarn)))

  return defineTool({
    name: "bash",
    description:
      "Runs a command in the root folder and gives its output. Fails if the exit status is not 0. " +
      "It may write only inside the root, usually has no network, and nothing that it starts outlives it.",
    input,
    sideEffect: true,
    execute: Effect.fnUntraced(function* ({ cmd, args = [], opts }, context) {
      const { allowNetwork } = context
      const root = yield* resolveInRoot(context.root, ".")
      const cwd = yield* resolveInRoot(root, opts?.cwd ?? ".")
      yield* onFile(opts?.cwd ?? ".", () => access(cwd))

      // Sending stderr down the same pipe keeps the two in the order in which they were written.
      const shell = (yield* findProgram("bash")) ?? "sh"
      const shellArgs = args.length === 0 ? ["-c", `exec 2>&1; ${cmd}`] : ["-c", 'exec "$@" 2>&1', "bash", cmd, ...args]

      const bwrap = yield* bubblewrap
      if (bwrap === undefined && !allowNetwork) yield* refuseNetwork([cmd, ...args].join(" "))
      const state = join(root, stateFolderName)
      const readOnly = lstatSync(state, { throwIfNoEntry: false })?.isDirectory() ? [state] : []
      const command =
        bwrap === undefined
          ? { program: shell, args: shellArgs, cwd }
          : {
              program: bwrap,
              args: [...bubblewrapArguments({ root, cwd, allowNetwork, readOnly }), shell, ...shellArgs]
            }

      const { exitCode, signal, output } = yield* runCommand("The command", command, context)
      if (exitCode === 0) return output
      const ending = signal === null ? `exit code ${exitCode}` : `signal ${signal}`
      return yield* new ToolError({
        code: "COMMAND_FAILED",
        message: `The command failed with ${ending}.\n${output}`.trimEnd()
      })
    })
  })
}

export const tools: ReadonlyArray<Tool> = [bashTool(findBubblewrap)]
