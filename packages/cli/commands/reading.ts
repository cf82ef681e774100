import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { suggest } from "../../../dsl/Diagnostic.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { Blobs } from "../../../services/persistence/Blobs.ts"
import { suffixOf } from "../carry.ts"
import * as flags from "../flags.ts"
import { onExisting } from "../location.ts"
import { note, oneLine, print, printJson, showMs, table } from "../terminal.ts"
import { showEvent, showNode } from "../view/details.ts"
import { showBlockers, showOutput, showStanding } from "../view/report.ts"

const common = { db: flags.db, json: flags.json }

const statuses = [
  "running",
  "waiting-approval",
  "waiting-event",
  "waiting-timer",
  "finished",
  "continued",
  "failed",
  "cancelled"
] as const

export const list = Command.make(
  "list",
  {
    status: flags.choice("status", statuses, "Only runs in this state"),
    workflow: flags.text("workflow", "NAME", "Only runs of this workflow"),
    limit: flags.count("limit", "How many (50)"),
    ...common
  },
  (given) =>
    Effect.gen(function* () {
      const { runs, next } = yield* (yield* Runs).list({
        status: given.status,
        workflow: given.workflow,
        limit: given.limit
      })
      if (given.json) return yield* printJson(runs)
      if (runs.length === 0) return note('No runs. Start one with "effectoon run FILE".')
      const rows = runs.map(({ runId, workflow, status, createdAtMs, approvals }) => [
        runId,
        oneLine(workflow, 40),
        status,
        `${showMs(Math.max(1000, Date.now() - createdAtMs))} ago`,
        oneLine(approvals[0]?.title ?? "", 60)
      ])
      yield* print(table([["RUN", "WORKFLOW", "STATUS", "STARTED", "ASKS"], ...rows]))
      if (next !== null) note("There are more. Raise --limit to see them.")
    }).pipe(onExisting(given))
).pipe(Command.withDescription("List runs, newest first"))

export const status = Command.make(
  "status",
  { run: flags.runArgument, at: flags.count("at", "As it was after the event with this seq"), ...common },
  (given) =>
    Effect.gen(function* () {
      const runs = yield* Runs
      const report = yield* runs.status(given.run, given.at)
      if (given.json) return yield* printJson(report)
      const { nodes, usage } = yield* runs.detail(report.runId, given.at)
      const counts = Map.groupBy(
        nodes.filter((node) => node.status !== "entered"),
        (node) => node.status
      )
      const tokens = usage.inputTokens + usage.outputTokens
      // An interrupted run is "running" too, which would mislead if it stood alone.
      const why = report.status === "running" && given.at === undefined ? yield* runs.why(report.runId) : undefined
      yield* print(showStanding(report, suffixOf(given), process.stdout, why))
      for (const [state, some] of counts) {
        yield* print(
          `${some.length} ${state}: ${oneLine([...new Set(some.map(({ nodeId }) => nodeId))].join(", "), 100)}`
        )
      }
      if (tokens > 0) yield* print(`${tokens} tokens${usage.costUsd > 0 ? `, $${usage.costUsd.toFixed(4)}` : ""}`)
      if (report.output !== null) yield* print(showOutput(report.output))
    }).pipe(onExisting(given))
).pipe(Command.withDescription("Show where a run stands"))

export const why = Command.make("why", { run: flags.runArgument, ...common }, (given) =>
  Effect.gen(function* () {
    const explanation = yield* (yield* Runs).why(given.run)
    const { runId, summary, blockers } = explanation
    if (given.json) return yield* printJson(explanation)
    yield* print([`Run ${runId}: ${summary}`, ...showBlockers(blockers, suffixOf(given), process.stdout)].join("\n"))
  }).pipe(onExisting(given))
).pipe(Command.withDescription("Say what holds a run up, and what to do about it"))

export const inspect = Command.make(
  "inspect",
  { run: flags.runArgument, node: flags.argument("NODE", "The id of a node"), iteration: flags.iteration, ...common },
  (given) =>
    Effect.gen(function* () {
      const node = yield* (yield* Runs).inspect(given.run, { nodeId: given.node, iteration: given.iteration })
      if (given.json) return yield* printJson(node)
      const { patch } =
        (node.events as ReadonlyArray<RunEvent>).findLast((it) => it.type === "SandboxBundleReceived") ?? {}
      const diff = patch ? (yield* (yield* Blobs).get(patch.blob)).data : undefined
      yield* print(showNode(node, diff && new TextDecoder().decode(diff)))
    }).pipe(onExisting(given))
).pipe(Command.withDescription("Show a node's attempts, prompt, tool calls and result"))

const checkTypes = Effect.fnUntraced(function* (types: ReadonlyArray<string>) {
  const { RunEvent } = yield* Effect.promise(() => import("../../../runtime/journal/Event.ts"))
  const known: ReadonlyArray<string> = RunEvent.members.map(({ fields }) => fields.type.literal)
  const stray = types.find((type) => !known.includes(type))
  return stray === undefined
    ? types
    : yield* refuse("INVALID_INPUT", `There is no event type "${stray}".${suggest(stray, known)}`)
})

export const events = Command.make(
  "events",
  {
    run: flags.runArgument,
    follow: flags.toggle("follow", "Go on until the run ends").pipe(Flag.withAlias("f")),
    type: flags.requiredText("type", "TYPE", "Only events of these types").pipe(Flag.atLeast(0)),
    node: flags.text("node", "ID", "Only events of this node"),
    after: flags.count("after", "Only events after this seq", 0),
    ...common
  },
  (given) =>
    Effect.gen(function* () {
      const types = given.type.length === 0 ? undefined : yield* checkTypes(given.type.flatMap((it) => it.split(",")))
      const stream = (yield* Runs).events(given.run, {
        types,
        nodeId: given.node,
        afterSeq: given.after,
        follow: given.follow
      })
      yield* Stream.runForEachArray(stream, (some) =>
        print(some.map((it) => (given.json ? JSON.stringify(it) : showEvent(it))).join("\n"))
      )
    }).pipe(onExisting(given))
).pipe(Command.withDescription("Print a run's events"))
