import type { Json } from "../../dsl/Json.ts"
import { keyOf } from "./address.ts"
import type { EventOf, Problem, RunEvent, Settings, Status } from "./Event.ts"
import { applyToNode, type NodeState, reopen, type ToolCall } from "./NodeState.ts"

/** The event that began a wait which has not ended. */
export type Wait = EventOf<"ApprovalRequested" | "NodeWaitingTimer" | "NodeWaitingSignal">

export const isOver = (status: string): boolean => status !== "running" && !status.startsWith("waiting")

/** The time before one of these was not spent driving the run. */
const breaks = new Set(["RunStarted", "RunResumed", "RunAutoResumed", "RunAutoResumeSkipped"])

/** All that is known of a run: the fold of its events. `apply` changes it in place, and depends on nothing else. */
export class RunState {
  readonly created: EventOf<"RunCreated">
  seq = 0
  updatedAtMs: number
  status: Status = "running"
  started = false
  source: string
  settings: Settings
  output: Json = null
  error: Problem | null = null
  nextRunId: string | undefined
  forkedFrom: string | undefined
  /** A revert that was cut off, so that the files may match neither the old state nor the new. */
  reverting: EventOf<"RevertStarted"> | undefined

  /** By address, and by `passKey` for the decisions of loops. */
  readonly nodes = new Map<string, NodeState>()
  /** By address. A step waits for one thing at a time. */
  readonly waits = new Map<string, Wait>()
  /** The child runs under way, by the address of their node. */
  readonly children = new Map<string, string>()
  /** What is left of a node that was retried by hand: how often, and the side effects that it had. */
  readonly resets = new Map<string, { readonly count: number; readonly calls: ReadonlyArray<ToolCall> }>()

  /** By step id, over all its passes and attempts. */
  readonly checkpointCounts = new Map<string, number>()

  readonly usage = { inputTokens: 0, outputTokens: 0, costUsd: 0 }
  /** Time spent being driven, up to `updatedAtMs`. Waiting and lying dead do not count. */
  activeMs = 0
  /** How often in a row a supervisor has put it off. */
  postponed = 0
  /** Goes up whenever the index of runs would show a difference. */
  revision = 0

  constructor(created: EventOf<"RunCreated">) {
    this.created = created
    this.source = created.source
    this.settings = created.settings
    this.updatedAtMs = created.timestampMs
  }

  apply(event: RunEvent): void {
    const isBreak = breaks.has(event.type)
    if (this.started && this.status === "running" && !isBreak)
      this.activeMs += Math.max(0, event.timestampMs - this.updatedAtMs)
    this.seq = event.seq
    this.updatedAtMs = event.timestampMs
    if (event.type === "RetryTaskStarted") this.#reset(event.keys)
    else if (event.type === "RevertStarted") this.reverting = event
    else if (event.type === "RevertFinished") this.reverting = undefined
    else if (event.type !== "BudgetExceeded" && event.type !== "RetryTaskFinished" && "nodeId" in event)
      this.#applyToNode(event)
    else this.#applyToRun(event)
  }

  #become(status: Status) {
    if (status === this.status) return
    if (isOver(this.status)) {
      for (const node of this.nodes.values()) if (node.failure?.outcome === "fail") reopen(node)
      this.output = this.error = null
    }
    if (isOver(status)) this.waits.clear()
    this.status = status
    this.revision++
  }

  #reset(keys: ReadonlyArray<string>) {
    for (const key of keys) {
      const { count = 0, calls = [] } = this.resets.get(key) ?? {}
      this.resets.set(key, { count: count + 1, calls: [...calls, ...(this.nodes.get(key)?.calls?.values() ?? [])] })
      this.nodes.delete(key)
      this.children.delete(key)
      this.#endWait(key)
    }
    this.#become("running")
  }

  #endWait(address: string) {
    if (this.waits.get(address)?.type === "ApprovalRequested") this.revision++
    this.waits.delete(address)
  }

  #applyToRun(event: RunEvent) {
    switch (event.type) {
      case "RunStarted":
      case "RunResumed":
        this.started = true
        this.postponed = 0
        if (event.type === "RunResumed") {
          this.source = event.source ?? this.source
          this.settings = event.settings ?? this.settings
        }
        return this.#become("running")
      case "WorkflowReloaded":
        this.source = event.source
        return
      case "RunAutoResumeSkipped":
        this.postponed++
        return
      case "RunForked":
        this.forkedFrom = event.parentRunId
        return
      case "RunStatusChanged":
        return this.#become(event.status)
      case "RunFinished":
        this.#become("finished")
        this.output = event.output
        return
      case "RunFailed":
        this.#become("failed")
        this.error = event.error
        return
      case "RunCancelled":
        this.status = "running"
        return this.#become("cancelled")
      case "RunContinuedAsNew":
        this.nextRunId = event.newRunId
        return this.#become("continued")
      default:
    }
  }

  #applyToNode(event: Extract<RunEvent, { readonly nodeId: string }>) {
    const { nodeId, position, seq, timestampMs } = event
    const address = keyOf(event)
    let node = this.nodes.get(address)
    if (node === undefined) {
      node = {
        nodeId,
        position,
        seq,
        lastSeq: seq,
        startedAtMs: timestampMs,
        endedAtMs: undefined,
        status: "entered",
        attempt: 0,
        open: false,
        output: undefined
      }
      this.nodes.set(address, node)
    }
    applyToNode(node, event)

    switch (event.type) {
      case "ApprovalRequested":
        this.revision++
        return void this.waits.set(address, event)
      case "NodeWaitingTimer":
      case "NodeWaitingSignal":
        return void this.waits.set(address, event)
      case "ChildStarted":
        return void this.children.set(address, event.childRunId)
      case "CheckpointSaved":
        return void this.checkpointCounts.set(nodeId, (this.checkpointCounts.get(nodeId) ?? 0) + 1)
      case "TokenUsageReported":
        this.usage.inputTokens += event.inputTokens
        this.usage.outputTokens += event.outputTokens
        this.usage.costUsd += event.costUsd ?? 0
        return
      case "NodeFinished":
      case "NodeFailed":
      case "NodeSkipped":
      case "NodeCancelled":
        this.children.delete(address)
        return this.#endWait(address)
      case "NodeRetrying":
      case "SandboxShipped":
      case "ApprovalGranted":
      case "ApprovalAutoApproved":
      case "ApprovalDenied":
        return this.#endWait(address)
      default:
    }
  }
}
