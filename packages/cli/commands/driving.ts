import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import { outlineOf } from "../../../dsl/Outline.ts"
import { loadWorkflow } from "../../../runtime/loading/Workflows.ts"
import { checkInput } from "../../../runtime/operations/start.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { carry, carryOn, drawingOf, printReport, withDriving } from "../carry.ts"
import { exitFor, exitWith } from "../exit.ts"
import * as flags from "../flags.ts"
import { inputOf, jsonFlag, noteIgnored } from "../inputs.ts"
import { defaultLogDir, onDatabase, onExisting } from "../location.ts"
import { note } from "../terminal.ts"
import { showReset, showRestored } from "../view/rewound.ts"

const runId = flags.text("run-id", "ID", "The id of the new run").pipe(Flag.withAlias("r"))

export const run = Command.make(
  "run",
  {
    file: flags.argument("FILE", "A .toon file, or a module whose default export is a workflow"),
    ...flags.input,
    runId,
    ...flags.driving
  },
  Effect.fnUntraced(function* (given) {
    // Checked before the database is opened, so that a mistake leaves nothing behind.
    const graph = yield* loadWorkflow(given.file)
    const written = yield* inputOf(given)
    noteIgnored(graph, written)
    const input = yield* checkInput(graph, written)
    const drawing = Effect.sync(() => ({ outline: outlineOf(graph), known: [] }))
    yield* carry(given, drawing, ({ settings, ...options }) => {
      const logDir = settings?.logDir === undefined ? defaultLogDir(given) : settings.logDir
      return Runs.use((runs) =>
        runs.run({ graph, input, runId: given.runId, settings: { ...settings, logDir } }, options)
      )
    }).pipe(withDriving(given), onDatabase(given))
  })
).pipe(Command.withDescription("Start a run of a workflow"))

export const resume = Command.make("resume", { run: flags.runArgument, ...flags.driving }, (given) =>
  carry(given, drawingOf(given.run), (options) => Runs.use((runs) => runs.resume(given.run, options))).pipe(
    withDriving(given),
    onExisting(given)
  )
).pipe(Command.withDescription("Carry a run on. A failed one tries its failed steps afresh"))

const decision = {
  run: flags.runArgument,
  node: flags.text("node", "ID", "Which approval, if several are pending"),
  iteration: flags.iteration,
  note: flags.text("note", "TEXT", "Why"),
  decidedBy: flags.text("decided-by", "NAME", "Who"),
  decision: flags.text("decision", "JSON", "The decision, for an approval that asks for one"),
  ...flags.carrying
}

const decide = (name: "approve" | "deny") =>
  Command.make(name, decision, (given) =>
    Effect.gen(function* () {
      const request = { ...given, nodeId: given.node, decision: yield* jsonFlag("--decision", given.decision) }
      const { nodeId } = yield* (yield* Runs).decide(given.run, name === "approve", request)
      note(`${name === "approve" ? "Approved" : "Denied"} "${nodeId}".`)
      yield* carryOn(given.run, given)
    }).pipe(withDriving(given), onExisting(given))
  )

export const approve = decide("approve").pipe(Command.withDescription("Say yes to a pending approval"))
export const deny = decide("deny").pipe(Command.withDescription("Say no to a pending approval"))

export const signal = Command.make(
  "signal",
  {
    run: flags.runArgument,
    name: flags.argument("NAME", "The name of the signal"),
    data: flags.text("data", "JSON", "What the signal carries"),
    key: flags.text("key", "TEXT", "A second signal of this name and key is dropped"),
    ...flags.carrying
  },
  (given) =>
    Effect.gen(function* () {
      const { name, key } = given
      const { duplicate } = yield* (yield* Runs).signal(given.run, {
        name,
        key,
        data: yield* jsonFlag("--data", given.data)
      })
      note(duplicate ? `The signal "${name}" was already sent with this key.` : `Sent the signal "${name}".`)
      yield* carryOn(given.run, given)
    }).pipe(withDriving(given), onExisting(given))
).pipe(Command.withDescription("Send a run a signal"))

export const retry = Command.make(
  "retry",
  {
    run: flags.runArgument,
    node: flags.requiredText("node", "ID", "The node to do again"),
    iteration: flags.iteration,
    ...flags.carrying
  },
  (given) =>
    Effect.gen(function* () {
      const reset = yield* (yield* Runs).retry(given.run, { nodeId: given.node, iteration: given.iteration })
      note(showReset(reset.resetNodes))
      yield* carryOn(reset.runId, given)
    }).pipe(withDriving(given), onExisting(given))
).pipe(Command.withDescription("Do a node again, and all that depends on it"))

export const fork = Command.make(
  "fork",
  {
    run: flags.runArgument,
    from: flags.requiredText("from", "ID", "The first node to do afresh"),
    iteration: flags.iteration,
    runId,
    restoreFiles: flags.toggle("restore-files", "Also take the files back to how they were before that node"),
    ...flags.input,
    ...flags.carrying
  },
  (given) =>
    Effect.gen(function* () {
      const request = {
        nodeId: given.from,
        iteration: given.iteration,
        runId: given.runId,
        restoreFiles: given.restoreFiles,
        input: yield* inputOf(given)
      }
      const forked = yield* (yield* Runs).fork(given.run, request)
      for (const restored of forked.restored) note(showRestored(restored))
      note(`Forked as run ${forked.runId}.`)
      yield* carryOn(forked.runId, given)
    }).pipe(withDriving(given), onExisting(given))
).pipe(Command.withDescription("Start a new run that keeps everything before a node"))

export const cancel = Command.make("cancel", { run: flags.runArgument, db: flags.db, json: flags.json }, (given) =>
  Effect.gen(function* () {
    const report = yield* (yield* Runs).cancel(given.run)
    if (report.status === "running") note("Its owner has not answered yet. The run is cancelled as soon as it does.")
    yield* printReport(report, given)
    yield* report.status === "running" ? exitWith("waiting") : exitFor(report.status)
  }).pipe(onExisting(given))
).pipe(Command.withDescription("End a run, with its timers and children"))
