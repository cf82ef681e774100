import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { type Diagnostic, WorkflowInvalid } from "../../../dsl/Diagnostic.ts"
import { outlineOf } from "../../../dsl/Outline.ts"
import { format } from "../../../dsl/toon/format.ts"
import { checkWorkflow, loadWorkflow } from "../../../runtime/loading/Workflows.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { exitWith } from "../exit.ts"
import * as flags from "../flags.ts"
import { readText } from "../inputs.ts"
import { replaceFile } from "../replaceFile.ts"
import { starter } from "../starter.ts"
import { note, print, printJson } from "../terminal.ts"
import { asMermaid, asTree } from "../view/graph.ts"

const files = flags.argument("FILE", "Workflow files").pipe(Argument.atLeast(1))

const writing = (file: string, write: () => void) =>
  Effect.try({
    try: write,
    catch: (error) => refuse("INVALID_INPUT", `Cannot write ${file}: ${(error as Error).message}.`)
  })

export const check = Command.make(
  "check",
  { files, json: flags.json },
  Effect.fnUntraced(function* (given) {
    const found: Array<Diagnostic> = []
    for (const file of given.files) {
      const diagnostics = yield* checkWorkflow(file)
      if (diagnostics.length > 0) note(WorkflowInvalid.from(diagnostics).message)
      else if (!given.json) yield* print(`${file}: ok`)
      for (const diagnostic of diagnostics) found.push(diagnostic)
    }
    if (given.json) yield* printJson({ ok: found.length === 0, diagnostics: found })
    if (found.length === 0) return
    note(found.length === 1 ? "1 mistake." : `${found.length} mistakes.`)
    yield* exitWith("usage")
  })
).pipe(Command.withDescription("Find every mistake that can be found without running"))

export const fmt = Command.make(
  "fmt",
  { files, check: flags.toggle("check", "Change nothing, and exit 1 if a file would change") },
  Effect.fnUntraced(function* (given) {
    for (const file of given.files) {
      const formatted = format(yield* readText(file), file)
      if (Result.isFailure(formatted)) {
        note(WorkflowInvalid.from(formatted.failure).message)
        yield* exitWith("usage")
      } else if (file === "-") yield* print(formatted.success.trimEnd())
      else {
        const before = readFileSync(file, "utf8")
        const after = before.includes("\r\n") ? formatted.success.replaceAll("\n", "\r\n") : formatted.success
        if (after === before) continue
        yield* given.check
          ? process.exitCode
            ? Effect.void
            : exitWith("failed")
          : writing(file, () => replaceFile(file, after))
        yield* print(file)
      }
    }
  })
).pipe(Command.withDescription("Mend counts and layout, keeping comments"))

export const graph = Command.make(
  "graph",
  {
    file: flags.argument("FILE", "A workflow"),
    format: flags.choice("format", ["tree", "mermaid"], "How to draw it (tree)"),
    mermaid: flags.toggle("mermaid", "The same as --format mermaid"),
    json: flags.json
  },
  Effect.fnUntraced(function* (given) {
    const outline = outlineOf(yield* loadWorkflow(given.file))
    yield* given.json
      ? printJson(outline)
      : print((given.mermaid || given.format === "mermaid" ? asMermaid : asTree)(outline))
  })
).pipe(Command.withDescription("Draw a workflow as a tree or in Mermaid"))

export const init = Command.make(
  "init",
  {
    path: flags
      .argument("PATH", "The .toon file to write, or a folder for workflow.toon")
      .pipe(Argument.withDefault("."))
  },
  Effect.fnUntraced(function* ({ path }) {
    const file = path.endsWith(".toon") ? path : join(path, "workflow.toon")
    if (statSync(file, { throwIfNoEntry: false }))
      return yield* refuse("INVALID_INPUT", `${file} exists. Name another: effectoon init NAME.toon`)
    yield* writing(file, () => {
      mkdirSync(dirname(file), { recursive: true })
      writeFileSync(
        file,
        starter.replaceAll("FILE", () => file),
        { flag: "wx" }
      )
    })
    yield* print(`Wrote ${file}. Run it:\n    effectoon run ${file} --input '{"name":"Ada"}'`)
  })
).pipe(Command.withDescription("Write a first workflow"))
