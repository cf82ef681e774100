import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import { Runs } from "../../../runtime/Runs.ts"
import { exitWith } from "../exit.ts"
import * as flags from "../flags.ts"
import { onExisting } from "../location.ts"
import { print, printJson } from "../terminal.ts"

const thirtyDays = 30 * 86_400_000

export const prune = Command.make(
  "prune",
  {
    olderThan: flags.duration("older-than", "How long ago a run must have ended (30d)"),
    failed: flags.toggle("failed", "Failed runs too, which could still be resumed"),
    dryRun: flags.toggle("dry-run", "Only list the runs that would go"),
    db: flags.db,
    json: flags.json
  },
  (given) =>
    Effect.gen(function* () {
      const pruned = yield* (yield* Runs).prune({ ...given, olderThanMs: given.olderThan ?? thirtyDays })
      const { runs, worktrees, cached, blobs } = pruned
      if (given.json) return yield* printJson(pruned)
      if (given.dryRun) return yield* print([`Runs that would be removed: ${runs.length}`, ...runs].join("\n"))
      yield* print(`Removed runs: ${runs.length}, cached results: ${cached}, blobs: ${blobs}.`)
      for (const { path, outcome } of worktrees)
        yield* print(
          outcome === "removed" ? `Removed the worktree ${path}.` : `Kept the worktree ${path} (${outcome}).`
        )
    }).pipe(onExisting(given))
).pipe(Command.withDescription("Remove old finished runs and their blobs"))

export const doctor = Command.make(
  "doctor",
  {
    files: flags.argument("FILE", "Workflows whose programs and keys to look for").pipe(Argument.atLeast(0)),
    db: flags.db,
    json: flags.json
  },
  Effect.fnUntraced(function* (given) {
    const { examine } = yield* Effect.promise(() => import("../doctor.ts"))
    const findings = yield* examine(given.files, given)
    const ok = findings.every(({ level }) => level !== "problem")
    const marks = { ok: "✓", warning: "!", problem: "✗" }
    yield* given.json
      ? printJson({ ok, findings })
      : print(findings.map((it) => `${marks[it.level]} ${it.subject}: ${it.message}`).join("\n"))
    if (!ok) yield* exitWith("failed")
  })
).pipe(Command.withDescription("Check the database, and the programs that workflows use"))
