import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { Status } from "../../../runtime/journal/Event.ts"
import { isOver } from "../../../runtime/journal/RunState.ts"
import { Explanation, Report, RunDetail } from "../../../runtime/protocol.ts"
import { Runs } from "../../../runtime/Runs.ts"
import * as p from "../parameters.ts"
import { poll } from "../poll.ts"
import { summarize, Summary, summaryOf } from "../summary.ts"
import { defineTool } from "../Tool.ts"

export const listRuns = defineTool(
  "list_runs",
  {
    description: "Lists runs, newest first, whichever process started them.",
    effect: "reads",
    parameters: { limit: p.count("The most to list (20)", 1, 200), status: p.other(Status, "Only runs in this state") },
    data: { runs: Schema.Array(Summary) }
  },
  Effect.fnUntraced(function* ({ limit = 20, status }) {
    const page = yield* (yield* Runs).list({ limit, status })
    return { runs: yield* Effect.forEach(page.runs, ({ runId }) => summaryOf(runId)) }
  })
)

export const getRun = defineTool(
  "get_run",
  {
    description: "Gives a run's input, output, error, usage and lineage, its nodes, and what it waits for.",
    effect: "reads",
    parameters: { runId: p.runId },
    data: { run: Schema.Struct({ ...RunDetail.fields, ...Summary.fields }) }
  },
  Effect.fnUntraced(function* ({ runId }) {
    const detail = yield* (yield* Runs).detail(runId)
    return { run: { ...detail, ...(yield* summarize(detail)) } }
  })
)

export const watchRun = defineTool(
  "watch_run",
  {
    description:
      "Waits until a run has finished, failed or been cancelled, or the time is up. If it timed out, result.waiting says what the run needs, if anything.",
    effect: "reads",
    parameters: {
      runId: p.runId,
      intervalMs: p.milliseconds("How often to look (1000, and at least 50)"),
      timeoutMs: p.milliseconds("How long to wait (30000)")
    },
    data: { reachedTerminal: Schema.Boolean, timedOut: Schema.Boolean, finalRun: Summary, result: Report }
  },
  Effect.fnUntraced(function* ({ runId, intervalMs = 1000, timeoutMs = 30_000 }) {
    const times = { timeoutMs, intervalMs: Math.max(50, intervalMs) }
    const result = yield* poll((yield* Runs).status(runId), ({ status }) => isOver(status), times)
    const reachedTerminal = isOver(result.status)
    return { reachedTerminal, timedOut: !reachedTerminal, finalRun: yield* summaryOf(result.runId), result }
  })
)

export const explainRun = defineTool(
  "explain_run",
  {
    description: "Says why a run is where it is, and for each thing that holds it up, the command that moves it on.",
    effect: "reads",
    parameters: { runId: p.runId },
    data: { diagnosis: Explanation }
  },
  ({ runId }) => Runs.use((runs) => Effect.map(runs.why(runId), (diagnosis) => ({ diagnosis })))
)
