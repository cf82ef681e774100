import * as Effect from "effect/Effect"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import type { ResumeOptions } from "../../runtime/operations/resume.ts"
import type { Report } from "../../runtime/protocol.ts"
import { Runs } from "../../runtime/Runs.ts"
import { isPostgresUrl } from "../../services/persistence/Database.ts"
import { exitFor, exitWith } from "./exit.ts"
import type * as flags from "./flags.ts"
import { jsonFlag, settingsOf } from "./inputs.ts"
import { type DatabaseFlags, usesWorkers } from "./location.ts"
import { note, print, printJson } from "./terminal.ts"
import { type Drawing, showProgress } from "./view/progress.ts"
import { showOutput, showStanding } from "./view/report.ts"

export type Driving = flags.ValuesOf<typeof flags.driving>

/** What a suggested command needs to find the same database. A URL may hold a password, so it is not repeated. */
export const suffixOf = ({ db }: DatabaseFlags): string =>
  db === undefined ? "" : ` --db ${isPostgresUrl(db) ? "URL" : /^[\w./-]+$/.test(db) ? db : JSON.stringify(db)}`

export const printReport = Effect.fnUntraced(function* (
  report: Report,
  given: DatabaseFlags & { readonly json: boolean }
) {
  note(showStanding(report, suffixOf(given), process.stderr))
  if (given.json) yield* printJson(report)
  else if (report.status === "finished" && report.output !== null) yield* print(showOutput(report.output))
})

export const drawingOf = (runId: string) =>
  Runs.use((runs) =>
    Effect.all({ outline: runs.outline(runId), known: Effect.map(runs.detail(runId), ({ nodes }) => nodes) })
  )

/** Drives a run with its progress on show. If that is cut short, it says how to carry on. */
const watch = Effect.fnUntraced(function* <E, R, E2, R2>(
  given: Driving,
  drawing: Effect.Effect<Drawing, E2, R2>,
  drive: (options: ResumeOptions) => Effect.Effect<Report, E, R>
) {
  let runId: string | undefined
  const settings = yield* settingsOf(given)
  const driven = Effect.gen(function* () {
    const show = yield* showProgress(drawing)
    const onProgress = (event: RunEvent) => {
      runId ??= event.runId
      show(event)
    }
    return yield* drive({ waitMs: given.wait, hot: given.hot, settings, onProgress })
  })
  const standing = usesWorkers(given)
    ? "stays with the workers, and can be watched again"
    : "has stopped, and can go on"
  const advise = () => runId && note(`Run ${runId} ${standing}:\n    effectoon resume ${runId}${suffixOf(given)}`)
  // A step can end the process, by `process.exit` or by an error that nothing catches.
  process.once("exit", advise)
  return yield* Effect.scoped(driven).pipe(
    Effect.ensuring(Effect.sync(() => process.off("exit", advise))),
    Effect.onError(() => Effect.sync(advise))
  )
})

/** At a terminal, puts each pending approval to the person. True if any was answered. */
const askAll = Effect.fnUntraced(function* ({ waiting }: Report) {
  const runs = yield* Runs
  const { askPerson } = yield* Effect.promise(() => import("./view/ask.ts"))
  let isAnswered = false
  for (const asked of waiting.filter(({ kind }) => kind === "approval")) {
    const answer = yield* askPerson(asked)
    if (answer === undefined) break
    const request = { ...answer, nodeId: asked.nodeId, iteration: asked.position }
    yield* jsonFlag("decision", answer.decision).pipe(
      Effect.flatMap((decision) => runs.decide(asked.runId, answer.approved, { ...request, decision })),
      Effect.catchTag("RunError", ({ message }) => Effect.sync(() => note(message)))
    )
    isAnswered = true
  }
  return isAnswered
})

/** Where workers drive, gives `Runs` whose `run`, `resume` and `carryOn` only send and watch. */
export const withDriving =
  (given: Driving) =>
  <A, E, R>(command: Effect.Effect<A, E, R>) =>
    Effect.gen(function* () {
      if (!usesWorkers(given)) return yield* command
      const { throughWorkers } = yield* Effect.promise(() => import("../cluster/throughWorkers.ts"))
      const { refuseHot } = yield* Effect.promise(() => import("../cluster/Cluster.ts"))
      yield* refuseHot(given)
      const onNoWorker = (runId: string) =>
        note(`Run ${runId} is waiting for a worker. Start one:\n    effectoon worker${suffixOf(given)}`)
      return yield* Effect.provide(command, throughWorkers(onNoWorker))
    })

/** Takes a run as far as it can go, prints where it stands, and sets the exit status. */
export const carry = Effect.fnUntraced(function* <E, R, E2, R2>(
  given: Driving,
  drawing: Effect.Effect<Drawing, E2, R2>,
  drive: (options: ResumeOptions) => Effect.Effect<Report, E, R>
) {
  const runs = yield* Runs
  const canAsk = process.stdin.isTTY && process.stderr.isTTY && !given.json && !process.env["CI"]
  let report = yield* watch(given, drawing, drive)
  const leave = () => Effect.sync(() => note(`\n${showStanding(report, suffixOf(given), process.stderr)}`))
  while (canAsk && report.status === "waiting-approval" && (yield* Effect.onInterrupt(askAll(report), leave))) {
    const { runId } = report
    report = yield* watch(given, drawingOf(runId), (options) => runs.carryOn(runId, options))
  }
  yield* printReport(report, given)
  yield* report.status === "running" && usesWorkers(given) ? exitWith("waiting") : exitFor(report.status)
})

/** After something was stored for a run: carries it on, unless told not to or another process is doing so. */
export const carryOn = Effect.fnUntraced(function* (runId: string, given: flags.ValuesOf<typeof flags.carrying>) {
  const runs = yield* Runs
  if (given.noResume || !(yield* runs.canDrive(runId))) return yield* printReport(yield* runs.status(runId), given)
  yield* carry(given, drawingOf(runId), (options) => runs.carryOn(runId, options))
})
