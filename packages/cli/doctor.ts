import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { showFile } from "../../dsl/Diagnostic.ts"
import { family } from "../../dsl/Graph.ts"
import { readState } from "../../runtime/journal/read.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { preflight } from "../../runtime/operations/preflight.ts"
import { settingsWith } from "../../runtime/operations/start.ts"
import { isPostgresUrl } from "../../services/persistence/Database.ts"
import { checkWritable, integrityProblems } from "../../services/persistence/health.ts"
import { formatVersion } from "../../services/persistence/migrations.ts"
import { Persistence } from "../../services/persistence/Persistence.ts"
import { findProgram } from "../../services/process/findProgram.ts"
import { type DatabaseFlags, inMemory, locationOf, onExisting } from "./location.ts"

export interface Finding {
  readonly subject: string
  readonly level: "ok" | "warning" | "problem"
  readonly message: string
}

const problemWith = (subject: string) =>
  Effect.catch(({ message }: { readonly message: string }) =>
    Effect.succeed<ReadonlyArray<Finding>>([{ subject, level: "problem", message }])
  )

const mostRunsRead = 1000

const examineRuns = Effect.gen(function* () {
  const persistence = yield* Persistence
  const findings: Array<Finding> = []
  for (const status of ["running", "waiting-approval", "waiting-event", "waiting-timer"]) {
    for (const row of yield* persistence.runs.list({ status, limit: mostRunsRead })) {
      const { runId, parentId, wakeAtMs } = row
      const subject = `run ${runId}`
      findings.push(...(yield* readState(runId).pipe(Effect.as([]), problemWith(subject))))
      const isStalled =
        status === "running" ? !(yield* persistence.isOwned(row)) : (wakeAtMs ?? Infinity) < Date.now() - 60_000
      if (parentId === null && isStalled) {
        findings.push({
          subject,
          level: "warning",
          message: `It could go on, but nothing drives it. Run "effectoon resume ${runId}" or "effectoon serve".`
        })
      }
    }
  }
  return findings
})

const examineDatabase = (given: DatabaseFlags) => {
  const location = locationOf(given)
  const subject = isPostgresUrl(location) ? "database" : showFile(location)
  if (!isPostgresUrl(location) && !existsSync(location)) {
    return Effect.succeed<ReadonlyArray<Finding>>([
      { subject, level: "ok", message: "It will be created by the first run." }
    ])
  }
  return Effect.gen(function* () {
    const damage = yield* integrityProblems
    if (damage.length > 0)
      return yield* Effect.fail({ message: `It is damaged. Restore it from a backup. ${damage.join("; ")}` })
    yield* checkWritable
    return [
      { subject, level: "ok", message: `Format ${formatVersion}, sound and writable.` } as const,
      ...(yield* examineRuns)
    ]
  }).pipe(onExisting(given), problemWith(subject))
}

const examineWorkflow = (file: string) =>
  Effect.gen(function* () {
    const graph = yield* loadWorkflow(file)
    yield* preflight(graph, yield* settingsWith())
    const actions = [...family(graph)].flatMap(({ nodes }) =>
      [...nodes.values()].flatMap((node) => (node.kind === "step" ? [node.action] : []))
    )
    const toolNames = actions.flatMap((action) =>
      action.kind === "tool"
        ? [action.tool]
        : action.kind === "prompt"
          ? action.agents.flatMap((it) => ("options" in it ? String(it.options["tools"]).split(/, */) : []))
          : []
    )
    if (toolNames.includes("bash") && (yield* findProgram("bwrap")) === undefined) {
      const message =
        "It uses bash, whose limits are only advisory without bubblewrap. On Linux, install the package bubblewrap."
      return [{ subject: file, level: "warning", message } as const]
    }
    return [
      { subject: file, level: "ok", message: "It is valid, and the programs and keys that it needs are here." } as const
    ]
  }).pipe(inMemory, problemWith(file))

/** Checks the database, its unfinished runs, and what each workflow needs from this machine. */
export const examine = Effect.fnUntraced(function* (files: ReadonlyArray<string>, given: DatabaseFlags) {
  const node: Finding = { subject: "Node", level: "ok", message: process.version }
  return [node, ...(yield* examineDatabase(given)), ...(yield* Effect.forEach(files, examineWorkflow)).flat()]
})
