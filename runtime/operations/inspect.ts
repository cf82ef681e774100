import * as Effect from "effect/Effect"
import type { Json } from "../../dsl/Json.ts"
import type { EventOf, RunEvent } from "../journal/Event.ts"
import { readEvents, readState } from "../journal/read.ts"
import type { AttemptDetail, NodeDetail, NodeRequest, Score } from "../protocol.ts"
import { findHead, findNode, findRun, statesOf } from "./find.ts"
import { summaryOfNode } from "./report.ts"

type Mutable<A> = { -readonly [K in keyof A]: A[K] }
type Draft = Omit<Mutable<AttemptDetail>, "toolCalls" | "usage"> & {
  readonly calls: Map<string, AttemptDetail["toolCalls"][number]>
  readonly usage: Mutable<AttemptDetail["usage"]>
}

/** False for an event that is no part of an attempt's story. */
const addTo = (draft: Draft, event: RunEvent): boolean => {
  if (event.type === "AgentAsked") [draft.agent, draft.prompt] = [event.agent, event.prompt]
  else if (event.type === "NodeOutput") draft[event.stream] += event.text
  else if (event.type === "NodeFinished") draft.endedAtMs = event.timestampMs
  else if (event.type === "NodeFailed") [draft.endedAtMs, draft.error] = [event.timestampMs, event.error]
  else if (event.type === "ToolCallStarted")
    draft.calls.set(event.callId, { toolName: event.toolName, input: event.input, status: "started" })
  else if (event.type === "ToolCallFinished") {
    const { toolName, status, output, error } = event
    draft.calls.set(event.callId, {
      toolName,
      input: draft.calls.get(event.callId)?.input ?? null,
      status,
      output,
      error
    })
  } else if (event.type === "TokenUsageReported") {
    draft.usage.inputTokens += event.inputTokens
    draft.usage.outputTokens += event.outputTokens
    draft.usage.costUsd += event.costUsd ?? 0
  } else return event.type === "NodeStarted" || event.type === "CheckpointSaved"
  return true
}

export const scoreOf = (event: EventOf<"ScorerFinished" | "ScorerFailed">): Score =>
  event.type === "ScorerFailed"
    ? { scorerId: event.scorerId, error: event.error }
    : { scorerId: event.scorerId, score: event.score, reason: event.reason }

/**
 * One run of one node, attempt by attempt: now, or as it was after event `atSeq`. A continued run that never reached
 * the node stands for the last of its chain.
 */
export const inspect = Effect.fnUntraced(function* (id: string, request: NodeRequest, atSeq?: number) {
  let state = yield* readState((yield* findRun(id)).runId, atSeq)
  if (atSeq === undefined && state.nextRunId !== undefined && statesOf(state, request.nodeId).length === 0)
    state = yield* readState((yield* findHead(id)).runId)
  const { runId } = state.created
  const node = yield* findNode(state, request)
  const drafts = new Map<number, Draft>()
  const events: Array<Json> = []

  yield* readEvents(runId, { afterSeq: node.seq - 1 }, (event) => {
    if (event.seq > state.seq) return false
    if (
      !("nodeId" in event) ||
      event.nodeId !== node.nodeId ||
      ("position" in event ? event.position : undefined) !== node.position
    )
      return
    if (event.type === "NodeStarted" && !drafts.has(event.attempt)) {
      const usage = { inputTokens: 0, outputTokens: 0, costUsd: 0 }
      drafts.set(event.attempt, {
        attempt: event.attempt,
        startedAtMs: event.timestampMs,
        stdout: "",
        stderr: "",
        calls: new Map(),
        usage
      })
    }
    const draft = "attempt" in event && event.attempt !== undefined ? drafts.get(event.attempt) : undefined
    if (draft === undefined || !addTo(draft, event)) events.push(event as Json)
  })

  return {
    runId,
    ...summaryOfNode(node),
    positions: [...new Set(statesOf(state, node.nodeId).flatMap(({ position }) => position ?? []))],
    output: node.output ?? null,
    error: node.status === "failed" ? (node.failure?.error ?? null) : null,
    attempts: [...drafts.values()].map(({ calls, ...attempt }) => ({ ...attempt, toolCalls: [...calls.values()] })),
    scores: node.scores?.values().map(scoreOf).toArray(),
    events
  } as NodeDetail
})
