import { hash } from "node:crypto"

// Ids follow from the journal, so every process that drives a run adds to the same trace without being told of it.

/** Children and continuations share the trace of the run at the top. */
export const traceIdOf = (homeId: string): string => hash("sha256", homeId).slice(0, 32)

/** `seq` is that of the event which began the span. */
export const spanIdOf = (runId: string, kind: string, seq: number): string =>
  hash("sha256", `${runId} ${kind} ${seq}`).slice(0, 16)

/** The span of the node that started a child run, which the child can name without reading its parent. */
export const callerOf = (childRunId: string): string => spanIdOf(childRunId, "caller", 0)
