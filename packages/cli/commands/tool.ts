import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import { randomUUID } from "node:crypto"
import { loadWorkflow } from "../../../runtime/loading/Workflows.ts"
import { settingsWith } from "../../../runtime/operations/start.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { ToolService } from "../../../services/tools/ToolService.ts"
import { unknownTool } from "../../../services/tools/unknownTool.ts"
import * as flags from "../flags.ts"
import { inputOf } from "../inputs.ts"
import { onDatabase, onExisting } from "../location.ts"
import { printJson } from "../terminal.ts"

const find = Effect.fnUntraced(function* (name: string, file: string | undefined) {
  const service = yield* ToolService
  const imports = file === undefined ? [] : [...(yield* loadWorkflow(file)).tools]
  const [source, imported] = imports.find(([key]) => name === key || name.startsWith(`${key}.`)) ?? []
  if (source === undefined || imported === undefined) return yield* service.builtin(name)
  const tools = yield* service.open({ name: source, ...imported })
  return (
    tools.find((it) => it.name === name) ??
    (yield* unknownTool(
      name,
      tools.map((it) => it.name)
    ))
  )
})

/** These keep something in the database. The rest must not leave one behind. */
const isStoring = (name: string) => /^(memory|rag)\./.test(name)

export const tool = Command.make(
  "tool",
  {
    name: flags.argument("NAME", "A tool, such as grep or numerics.eig"),
    ...flags.input,
    workflow: flags.text("workflow", "FILE", "A workflow whose imported tools may be named too"),
    ...flags.toolLimits,
    db: flags.db,
    json: flags.json
  },
  (given) =>
    Effect.gen(function* () {
      const { root, allowNetwork, maxOutputBytes, toolTimeoutMs } = given
      const settings = yield* settingsWith({ root, allowNetwork, maxOutputBytes, toolTimeoutMs })
      const input = (yield* inputOf(given)) ?? {}
      const found = yield* Effect.mapError(find(given.name, given.workflow), (error) =>
        error.code === "TOOL_NOT_FOUND" ? refuse("INVALID_INPUT", error.message) : error
      )
      const context = { ...settings, timeoutMs: settings.toolTimeoutMs, idempotencyKey: randomUUID(), report: () => {} }
      yield* printJson(yield* found.call(input, context))
    }).pipe(Effect.scoped, (isStoring(given.name) ? onDatabase : onExisting)(given))
).pipe(Command.withDescription("Call one tool, and print its result as JSON"))
