import * as Effect from "effect/Effect"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import { Backend } from "../journal/Backend.ts"
import { isOver } from "../journal/RunState.ts"
import type { Explanation, RunDetail, Waiting } from "../protocol.ts"
import { findHead, topOf } from "./find.ts"
import { detail } from "./report.ts"

type Blocker = Explanation["blockers"][number]

/** As one word of a shell command. */
const word = (text: string) => (/^[\w.:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`)

/** What a run waits for, and the command that ends the wait. `runId` is the run that was asked about. */
export const blockerOf = (waiting: Waiting, runId: string, isOnly: boolean): Blocker => {
  const { kind, nodeId, position, title, name = "", schema, dueAtMs } = waiting
  const due = dueAtMs === undefined ? undefined : new Date(dueAtMs).toISOString()
  if (kind === "timer")
    return { nodeId, reason: `"${nodeId}" waits until ${due}`, unblocker: `effectoon resume ${runId}` }
  if (kind === "signal") {
    const reason = `"${nodeId}" waits for the signal "${name}"${due ? `, until ${due}` : ""}`
    return { nodeId, reason, unblocker: `effectoon signal ${runId} ${word(name)}${schema ? " --data JSON" : ""}` }
  }
  const which = isOnly ? runId : `${waiting.runId} --node ${word(nodeId)}${position ? ` --iteration ${position}` : ""}`
  const reason = `"${nodeId}" waits for approval${due ? `, until ${due}` : ""}: ${title}`
  return { nodeId, reason, unblocker: `effectoon approve ${which}${schema ? " --decision JSON" : ""}` }
}

export const blockersOf = ({ runId, waiting }: Pick<RunDetail, "runId" | "waiting">): ReadonlyArray<Blocker> => {
  const isOnly = waiting.filter(({ kind }) => kind === "approval").length === 1
  return waiting.map((each) => blockerOf(each, runId, isOnly))
}

const explain = (run: RunDetail): Pick<Explanation, "summary" | "blockers"> => {
  const { runId, status, error, owner } = run
  const unblocker = `effectoon resume ${runId}`
  if (status === "finished" || status === "cancelled") {
    return { summary: status === "finished" ? "It has finished." : "It was cancelled.", blockers: [] }
  }
  if (error !== null) {
    const blocker = { nodeId: error.nodeId, reason: `${error.code}: ${error.message}`, unblocker }
    return {
      summary: `It failed${error.nodeId ? ` at "${error.nodeId}"` : ""}. Mend the cause, then resume it.`,
      blockers: [blocker]
    }
  }
  const waits = blockersOf(run)
  if (status !== "running")
    return { summary: `It waits for ${waits.length === 1 ? "one thing" : `${waits.length} things`}.`, blockers: waits }
  if (owner === null) {
    const reason = "It was interrupted, its process died, or it waits for a server or worker to take it"
    return { summary: "No process is driving it.", blockers: [{ nodeId: null, reason, unblocker }, ...waits] }
  }
  const busy = run.nodes
    .filter((node) => node.status === "running")
    .map(({ nodeId, attempt, startedAtMs }) => ({
      nodeId,
      reason: `"${nodeId}" has been running since ${new Date(startedAtMs).toISOString()}${attempt > 1 ? `, now in attempt ${attempt}` : ""}`,
      unblocker: `effectoon events ${runId} --follow`
    }))
  return { summary: `It is running in ${owner}.`, blockers: [...busy, ...waits] }
}

/** True of a topmost run that could go on now, if only a worker were up. */
const lacksWorker = Effect.fnUntraced(function* (row: RunRow) {
  const { persistence, timer } = yield* Backend
  if (row.file === null || isOver(row.status) || !(yield* persistence.lacksWorkers)) return false
  if (row.owner !== null) return !(yield* persistence.isOwned(row))
  return (row.wakeAtMs ?? Infinity) <= timer.now() || (yield* persistence.inbox.hasNew(row.homeId))
})

const noWorker = {
  summary: "It is waiting for a worker.",
  blockers: [{ nodeId: null, reason: "It could go on, but no worker is up", unblocker: "effectoon worker" }]
}

export const why = Effect.fnUntraced(function* (id: string) {
  const row = yield* findHead(id)
  const run = yield* detail(row.runId)
  const isStranded = !isOver(run.status) && (yield* lacksWorker(yield* topOf(row)))
  return { runId: run.runId, status: run.status, ...(isStranded ? noWorker : explain(run)) } as Explanation
})
