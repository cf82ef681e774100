import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { access } from "node:fs/promises"
import { relative } from "node:path"
import { ripgrep } from "../../process/ripgrep.ts"
import { defineTool } from "../defineTool.ts"
import { onFile, resolveInRoot } from "../paths.ts"
import { type Tool, ToolError } from "../Tool.ts"
import { runCommand } from "./runCommand.ts"

const flags = ["--no-config", "--line-number", "--with-filename", "--no-heading", "--color=never", "--sort=path"]

const grep = defineTool({
  name: "grep",
  description: "Searches files with ripgrep, and gives path:line:text for each match. Skips hidden and ignored files.",
  input: Schema.Struct({
    pattern: Schema.String.annotate({ description: "A regular expression" }),
    path: Schema.optional(Schema.String.annotate({ description: "A file or folder. By default the root folder" }))
  }),
  execute: Effect.fnUntraced(function* ({ pattern, path = "." }, context) {
    const root = yield* resolveInRoot(context.root, ".")
    const target = yield* resolveInRoot(root, path)
    yield* onFile(path, () => access(target))
    // With "./" in front, no path can be taken for an option or for stdin.
    const args = [...flags, `--regexp=${pattern}`, `./${relative(root, target)}`]
    const { exitCode, output } = yield* runCommand("grep", { program: yield* ripgrep, args, cwd: root }, context)
    if (exitCode === 0 || exitCode === 1) return output.replace(/(?<=^|\n)\.\//g, "")
    return yield* new ToolError({ code: "GREP_FAILED", message: `grep failed: ${output.trimEnd()}` })
  })
})

export const tools: ReadonlyArray<Tool> = [grep]
