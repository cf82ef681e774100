import * as Effect from "effect/Effect"
import {
  endedFamilies,
  eventsOfTypes,
  membersOf,
  removeCached,
  removeFamily,
  removeUnusedBlobs
} from "../../services/persistence/sweep.ts"
import { Backend } from "../journal/Backend.ts"
import { removeLog } from "../journal/eventLog.ts"
import { readState } from "../journal/read.ts"
import { tidy, type Trace, traceTypes } from "../workspace/tidy.ts"

export interface PruneRequest {
  /** How long ago a run must have ended. */
  readonly olderThanMs: number
  /** Failed runs can still be resumed, so they stay unless this is set. */
  readonly failed?: boolean | undefined
  readonly dryRun?: boolean | undefined
}

/** Removes runs that ended long ago, with their logs and workspaces, then old cached results and the blobs that nothing needs. */
export const prune = Effect.fnUntraced(function* ({ olderThanMs, failed, dryRun }: PruneRequest) {
  const { timer } = yield* Backend
  const beforeMs = timer.now() - olderThanMs
  const runs: Array<string> = []
  const families = yield* endedFamilies(beforeMs, ["finished", "cancelled", ...(failed ? ["failed"] : [])])
  const traces = dryRun || families.length === 0 ? [] : yield* eventsOfTypes(traceTypes)
  for (const family of families) {
    const members = yield* membersOf(family)
    const { logDir } = (yield* readState(family.runId, 1)).settings
    if (!dryRun && !(yield* removeFamily(family, members))) continue
    for (const runId of members) {
      if (!dryRun && logDir !== undefined) removeLog(logDir, runId)
      runs.push(runId)
    }
  }
  if (dryRun) return { runs, worktrees: [], cached: 0, blobs: 0 }
  const worktrees = yield* tidy(
    traces.map((line) => JSON.parse(line) as Trace),
    new Set(runs)
  )
  return { runs, worktrees, cached: yield* removeCached(beforeMs), blobs: yield* removeUnusedBlobs(timer.now()) }
})
