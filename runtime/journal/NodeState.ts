import type { Json } from "../../dsl/Json.ts"
import type { ToolOutcome } from "../../services/tools/Tool.ts"
import type { EventOf, Problem, RunEvent } from "./Event.ts"

export type Verdict = EventOf<"ApprovalGranted" | "ApprovalAutoApproved" | "ApprovalDenied">

interface Gate {
  readonly asked: EventOf<"ApprovalRequested">
  verdict?: Verdict
}

export interface ToolCall {
  readonly started: EventOf<"ToolCallStarted">
  outcome?: ToolOutcome
}

/** What the journal says of one node at one address. */
export interface NodeState {
  readonly nodeId: string
  readonly position: string | undefined
  /** That of its first event. */
  readonly seq: number
  lastSeq: number
  readonly startedAtMs: number
  endedAtMs: number | undefined
  /** A node that holds others is only ever `entered`, `skipped` or `failed`: its children say the rest. */
  status: "entered" | "running" | "waiting" | "retrying" | "finished" | "failed" | "skipped" | "cancelled"
  attempt: number
  /** The attempt has begun and not ended. If it was cut off, it runs again under the same number. */
  open: boolean
  output: Json | undefined
  failure?: EventOf<"NodeFailed"> | undefined
  /** The attempts that failed since it last began afresh. */
  failures?: Array<{ readonly error: Problem; readonly agent: string | undefined }> | undefined
  /** Its first event was a failure, perhaps of its `skipIf`, so that is asked again when it tries afresh. */
  unentered?: boolean
  skipped?: EventOf<"NodeSkipped">["reason"]

  arm?: "then" | "else"
  items?: ReadonlyArray<Json>
  params?: Json | undefined
  passes?: number
  childRunId?: string
  /** When its timer fires, or its wait for a signal ends. */
  dueAtMs?: number | undefined
  /** By tool call, or under `""` for the node itself. */
  gates?: Map<string, Gate>

  worktree?: EventOf<"WorktreeOpened">
  /** Everything inside the worktree has ended. */
  left?: boolean
  snapshots?: Array<EventOf<"SnapshotCaptured">>
  sandbox?: EventOf<"SandboxCreated">
  bundle?: EventOf<"SandboxBundleReceived">

  agent?: string
  /** The attempt in which the agent's conversation began. It goes on across a rate limit, an outage or a hijack. */
  since?: number
  interrupted?: boolean
  /** Those of that conversation. */
  checkpoints?: Array<Json>
  /** Those of each attempt before it that saved any. A conversation carries on from them. */
  earlierCheckpoints?: Array<ReadonlyArray<Json>>
  heartbeat?: Json | undefined
  /** By conversation and call id. */
  calls?: Map<string, ToolCall>

  /** What its `memory` read before it ran, and has written since it finished. */
  recalled?: EventOf<"MemoryRecalled">["facts"]
  thread?: EventOf<"MemoryThreadLoaded">
  remembered?: boolean
  savedMessages?: number
  /** By scorer. */
  scores?: Map<string, EventOf<"ScorerFinished" | "ScorerFailed">>
}

export const callKey = (node: NodeState | undefined, callId: string): string => `${node?.since}:${callId}`

/** A failure that says nothing against the work so far. */
export const isPassing = (code: string): boolean => code === "AGENT_RATE_LIMITED" || code === "AGENT_UNAVAILABLE"

const startOver = (node: NodeState, attempt: number) => {
  node.since = attempt
  if (!node.checkpoints?.length) return
  ;(node.earlierCheckpoints ??= []).push(node.checkpoints)
  node.checkpoints = []
}

const end = (node: NodeState, status: NodeState["status"], atMs: number) => {
  node.status = status
  node.open = false
  node.endedAtMs = atMs
}

export const applyToNode = (node: NodeState, event: RunEvent): void => {
  node.lastSeq = event.seq
  if (node.unentered) node.unentered = event.type === "NodeFailed"
  switch (event.type) {
    case "NodeStarted":
      if (!node.open && !node.interrupted) startOver(node, event.attempt)
      node.status = "running"
      node.attempt = event.attempt
      node.open = true
      return
    case "NodeFinished":
      node.output = event.output
      return end(node, "finished", event.timestampMs)
    case "NodeFailed":
      node.failure = event
      node.interrupted = isPassing(event.error.code)
      if (node.seq === event.seq) node.unentered = true
      ;(node.failures ??= []).push({ error: event.error, agent: node.agent })
      return end(node, event.outcome === "retry" ? "retrying" : "failed", event.timestampMs)
    case "NodeSkipped":
      node.skipped = event.reason
      return end(node, "skipped", event.timestampMs)
    case "NodeCancelled":
      node.status = "cancelled"
      return
    case "NodeEntered":
      node.params = event.params
      return
    case "BranchTaken":
      node.arm = event.arm
      return
    case "ItemsChosen":
      node.items = event.items
      return
    case "LoopEnded":
      node.passes = event.passes
      return
    case "ChildStarted":
      node.childRunId = event.childRunId
      node.status = "running"
      return
    case "ApprovalRequested":
      ;(node.gates ??= new Map()).set(event.callId ?? "", { asked: event })
      node.status = "waiting"
      return
    case "ApprovalGranted":
    case "ApprovalAutoApproved":
    case "ApprovalDenied": {
      const gate = node.gates?.get(event.callId ?? "")
      if (gate !== undefined) gate.verdict = event
      node.status = "running"
      return
    }
    case "TimerCreated":
      node.dueAtMs = event.firesAtMs
      return
    case "NodeWaitingTimer":
      node.status = node.failure?.outcome === "retry" ? "retrying" : "waiting"
      return
    case "NodeWaitingSignal":
      node.dueAtMs = event.timeoutAtMs
      node.status = "waiting"
      return
    case "WorktreeOpened":
      node.worktree = event
      return
    case "WorktreeLeft":
      node.left = true
      return
    case "SnapshotCaptured":
      ;(node.snapshots ??= []).push(event)
      return
    case "SandboxCreated":
      node.sandbox = event
      node.status = "running"
      return
    case "SandboxShipped":
      node.status = "running"
      return
    case "SandboxBundleReceived":
      node.bundle = event
      return
    case "RunHijacked":
      node.interrupted = true
      return
    case "AgentAsked":
      if (node.agent !== event.agent) startOver(node, event.attempt)
      node.agent = event.agent
      return
    case "CheckpointSaved":
      ;(node.checkpoints ??= []).push(event.checkpoint)
      return
    case "TaskHeartbeat":
      if (event.hasData) node.heartbeat = event.data
      return
    case "MemoryRecalled":
      node.recalled ??= event.facts
      return
    case "MemoryThreadLoaded":
      node.thread = event
      return
    case "MemoryFactSet":
      // Before that, it is the doing of a tool.
      node.remembered = node.status === "finished"
      return
    case "MemoryMessageSaved":
      node.savedMessages = (node.savedMessages ?? 0) + 1
      return
    case "ScorerFinished":
    case "ScorerFailed":
      ;(node.scores ??= new Map()).set(event.scorerId, event)
      return
    case "ToolCallStarted":
      ;(node.calls ??= new Map()).set(callKey(node, event.callId), { started: event })
      return
    case "ToolCallFinished": {
      const call = node.calls?.get(callKey(node, event.callId))
      if (call === undefined) return
      call.outcome = event.error
        ? { status: "error", error: event.error }
        : { status: "success", output: event.output ?? null }
      return
    }
    default:
  }
}

/** Lets a node that failed its run try afresh: with all its attempts, and asking again whoever said no. */
export const reopen = (node: NodeState): void => {
  node.status = "entered"
  node.failure = node.failures = node.dueAtMs = node.endedAtMs = undefined
  for (const [key, gate] of node.gates ?? []) if (gate.verdict?.type === "ApprovalDenied") node.gates?.delete(key)
}
