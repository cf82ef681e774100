import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { isDeepStrictEqual } from "node:util"
import type { Graph } from "../../../dsl/Graph.ts"
import { Status } from "../../../runtime/journal/Event.ts"
import { Catalog } from "../../../runtime/loading/catalog.ts"
import type { ResumeOptions } from "../../../runtime/operations/resume.ts"
import { checkInput } from "../../../runtime/operations/start.ts"
import { Report } from "../../../runtime/protocol.ts"
import { refuse } from "../../../runtime/RunError.ts"
import { Runs } from "../../../runtime/Runs.ts"
import { Driver } from "../../server/Driver.ts"
import { settingsFor } from "../../server/Starter.ts"
import { Defaults } from "../Defaults.ts"
import * as p from "../parameters.ts"
import { poll } from "../poll.ts"
import { Summary, summaryOf } from "../summary.ts"
import { defineTool } from "../Tool.ts"

/** A caller who waited for an approval or a signal could never send it. Timers are waited for as the command does. */
const hasStopped = ({ status, waiting }: Report) =>
  status !== "running" && !waiting.some(({ dueAtMs = Infinity }) => dueAtMs < Date.now() + 60_000)

const resume = Effect.fnUntraced(function* (
  id: string,
  graph: Graph,
  input: unknown,
  { settings, ...options }: ResumeOptions
) {
  const { runId, workflow, input: stored } = yield* (yield* Runs).detail(id, 1)
  if (workflow !== graph.name)
    return yield* refuse("INVALID_INPUT", `Run ${runId} is a run of ${workflow}, not of ${graph.name}.`)
  if (input !== undefined && !isDeepStrictEqual(stored, yield* checkInput(graph, input)))
    return yield* refuse("INVALID_INPUT", `Run ${runId} keeps the input that it began with. Start a new run instead.`)
  yield* (yield* Driver).resume(runId, settings, options)
  return runId
})

export const runWorkflow = defineTool(
  "run_workflow",
  {
    description:
      "Starts a run of a workflow, or resumes one. The run goes on in the background: follow it with watch_run, or set waitForTerminal.",
    effect: "runsCode",
    parameters: {
      workflowId: p.requiredText("An id from list_workflows"),
      input: p.other(Schema.Record(Schema.String, Schema.Json), "The workflow's input"),
      prompt: p.text("Short for an input of {prompt}, when there is no input"),
      runId: p.text("The run's id. One is made up if it is left out"),
      resume: p.toggle("Carry on the run with this runId. A failed run tries its failed steps again"),
      force: p.toggle("If runId exists, carry that run on, taking it from any process that has it. Nothing is erased"),
      waitForTerminal: p.toggle("Answer once the run has ended, or waits for an approval, a signal or a long timer"),
      waitForStartMs: p.milliseconds("How long to watch a background run before answering (1000)"),
      maxConcurrency: p.count("How many agents may work at once (4)", 1),
      rootDir: p.path("The folder that tools and agents work in"),
      logDir: p.path("Where event logs go"),
      allowNetwork: p.toggle("Let the bash tool use the network"),
      maxOutputBytes: p.count("The most that a tool may give back (200000)", 1),
      toolTimeoutMs: p.count("How long a command may take (60000)", 1),
      hot: p.toggle("Take up edits to the file for steps that have not started")
    },
    data: {
      runId: Schema.String,
      launchMode: Schema.Literals(["background", "waited"]),
      status: Status,
      observedRun: Summary,
      result: Schema.NullOr(Report)
    }
  },
  Effect.fnUntraced(function* (given) {
    const { workflowId, prompt, force, hot, waitForTerminal, waitForStartMs = 1000, runId: id } = given
    if (given.resume && id === undefined) return yield* refuse("INVALID_INPUT", '"resume" needs a "runId".')
    const graph = yield* (yield* Catalog).find(workflowId)
    const input = given.input ?? (prompt === undefined ? undefined : { prompt })
    const { maxConcurrency, rootDir: root, logDir, allowNetwork, maxOutputBytes, toolTimeoutMs } = given
    const all = { maxConcurrency, root, logDir, allowNetwork, maxOutputBytes, toolTimeoutMs }
    const own = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined))
    const settings = settingsFor({ ...(yield* Defaults), ...own }, graph)

    const carryOn = resume(id ?? "", graph, input, { settings: own, hot, force })
    const runId = yield* given.resume
      ? carryOn
      : (yield* Driver)
          .start({ graph, input, runId: id, settings }, { hot })
          .pipe(Effect.catch((error) => (force && error.code === "RUN_EXISTS" ? carryOn : Effect.fail(error))))

    const timeoutMs = waitForTerminal ? Infinity : waitForStartMs
    const report = yield* poll((yield* Runs).status(runId), hasStopped, { timeoutMs })
    return {
      runId,
      launchMode: waitForTerminal ? ("waited" as const) : ("background" as const),
      status: report.status,
      observedRun: yield* summaryOf(report.runId),
      result: waitForTerminal ? report : null
    }
  })
)
