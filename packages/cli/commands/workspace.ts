import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import { Runs } from "../../../runtime/Runs.ts"
import { carry, drawingOf, printReport, suffixOf, withDriving } from "../carry.ts"
import * as flags from "../flags.ts"
import { onExisting } from "../location.ts"
import { note, printJson } from "../terminal.ts"
import { showReset, showRestored } from "../view/rewound.ts"

export const revert = Command.make(
  "revert",
  {
    run: flags.runArgument,
    node: flags.requiredText("node", "ID", "The node to go back to before"),
    iteration: flags.iteration,
    attempt: flags.count("attempt", "The files go back to just before this attempt (1)"),
    db: flags.db,
    json: flags.json
  },
  (given) =>
    Effect.gen(function* () {
      const reverted = yield* (yield* Runs).revert(given.run, { ...given, nodeId: given.node })
      for (const restored of reverted.restored) note(showRestored(restored))
      note(`${showReset(reverted.resetNodes)} To go on:\n    effectoon resume ${reverted.runId}${suffixOf(given)}`)
      if (given.json) yield* printJson(reverted)
    }).pipe(onExisting(given))
).pipe(Command.withDescription("Take the files and the run back to before a node"))

export const hijack = Command.make(
  "hijack",
  {
    run: flags.runArgument,
    node: flags.text("node", "ID", "Which step's conversation, if several are under way"),
    iteration: flags.iteration,
    ...flags.carrying
  },
  (given) =>
    Effect.gen(function* () {
      const runs = yield* Runs
      const { attend } = yield* Effect.promise(() => import("../attend.ts"))
      const { runId } = yield* runs.hijack(given.run, { nodeId: given.node, iteration: given.iteration }, attend)
      if (given.noResume || !(yield* runs.canDrive(runId))) return yield* printReport(yield* runs.status(runId), given)
      yield* carry(given, drawingOf(runId), (options) => runs.resume(runId, options))
    }).pipe(withDriving(given), onExisting(given))
).pipe(Command.withDescription("Take over a CLI agent's conversation at this terminal"))

/** What a `sandbox` node starts inside its sandbox. */
export const sandboxed = Command.make("sandboxed", {}, () =>
  Effect.flatMap(
    Effect.promise(() => import("../sandboxed.ts")),
    ({ serveHost }) => serveHost
  )
).pipe(Command.unlisted)
