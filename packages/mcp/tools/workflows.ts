import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { resolve, sep } from "node:path"
import type { Host } from "../../../dsl/compile/Host.ts"
import { Diagnostic, WorkflowInvalid } from "../../../dsl/Diagnostic.ts"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import { check, hostWith } from "../../../runtime/loading/compiler.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { starter } from "../../cli/starter.ts"
import * as p from "../parameters.ts"
import { defineTool } from "../Tool.ts"

const diagnostics = Schema.Array(Diagnostic)

export const listWorkflows = defineTool(
  "list_workflows",
  {
    description:
      "Lists the workflows in the server's folder as it is now, with the JSON Schema of each one's input. One with diagnostics cannot run until it is mended.",
    effect: "reads",
    parameters: {},
    data: {
      folder: Schema.String,
      workflows: Schema.Array(
        Schema.Struct({
          id: Schema.String,
          file: Schema.String,
          description: Schema.optional(Schema.String),
          inputSchema: Schema.optional(Schema.Json),
          diagnostics
        })
      )
    }
  },
  Effect.fnUntraced(function* () {
    const { folder, list } = yield* Catalog
    const workflows = (yield* list).map(({ outline, ...entry }) => ({
      ...entry,
      description: outline?.description,
      inputSchema: outline?.input
    }))
    return { folder, workflows }
  })
)

/** Importing a module runs it, and a `data:` URL would make a module of the caller's own text. */
const withoutUrls = (host: Host): Host => ({
  ...host,
  importModule: (specifier, from) =>
    /^(node:|file:|[a-z]:$|$)/.test(URL.parse(specifier)?.protocol ?? "")
      ? host.importModule(specifier, from)
      : Promise.reject(new Error("a check imports files and packages, not URLs. Put the code in a file"))
})

export const checkWorkflow = defineTool(
  "check_workflow",
  {
    description: `Finds every mistake in a .toon workflow that can be found without running it, each with its line and column. It writes nothing and runs no step, but it loads the modules that the workflow imports. Save a valid workflow in the folder that list_workflows names, and run_workflow can run it. A list's [N] must be its length. An example:\n\n${starter.replaceAll(/^# .*\n/gm, "")}`,
    effect: "runsCode",
    parameters: {
      text: p.text("The workflow. Without it, the file is checked as it is on disk"),
      file: p.path("The .toon file that it is or will be, from the server's folder. Imports are resolved against it")
    },
    data: { valid: Schema.Boolean, diagnostics, report: Schema.String }
  },
  Effect.fnUntraced(function* ({ text, file }) {
    if (text === undefined && file === undefined) return yield* refuse("INVALID_INPUT", 'Give "text", "file" or both.')
    const { folder } = yield* Catalog
    const path = resolve(folder, file ?? "untitled.toon")
    if (!path.startsWith(folder.endsWith(sep) ? folder : folder + sep) || !path.endsWith(".toon"))
      return yield* refuse("INVALID_INPUT", `"file" must name a .toon file inside ${folder}.`)
    const host = withoutUrls(hostWith(text === undefined ? {} : { [path]: text }))
    const found = WorkflowInvalid.from(yield* Effect.promise(() => check(path, host)))
    return { valid: found.diagnostics.length === 0, diagnostics: found.diagnostics, report: found.message }
  })
)
