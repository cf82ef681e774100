import { addressOf } from "../../../runtime/journal/address.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { Identity } from "../../../services/persistence/Write.ts"
import { callerOf, spanIdOf } from "./ids.ts"

type Attributes = Record<string, string | number | boolean | undefined>
type Failure = { readonly code: string; readonly message: string }
type NodeEvent = Extract<RunEvent, { readonly nodeId: string }>

interface Begun {
  readonly spanId: string
  readonly parentSpanId: string | undefined
  readonly name: string
  readonly kind: "run" | "node" | "attempt" | "model" | "tool"
  readonly startMs: number
  readonly attributes: Attributes
  readonly events: Array<{ readonly name: string; readonly atMs: number }>
}

export interface Span extends Begun {
  readonly endMs: number
  readonly error: Failure | undefined
}

/** The spans that are open at one address. */
interface Open {
  node: Begun
  attempt?: Begun | undefined
  model?: Begun | undefined
  readonly tools: Map<string, Begun>
}

/** Sequences, loops and the like have no event for their end, and so no span. */
const beginsNode = /^(Node(?!Entered|Output)|ApprovalRequested|TimerCreated|ChildStarted)/
const marksNode = /^(Approval|Timer|SignalReceived|MessageRejected|TaskHeartbeatTimeout)/
const marksRun =
  /^(Run(Parked|Interrupted|Resumed|AutoResumed|Forked)|BudgetExceeded|RetryTaskStarted|WorkflowReloaded)$/
const mostMarks = 128

const endings: { readonly [type: string]: string } = {
  RunFinished: "finished",
  RunFailed: "failed",
  RunCancelled: "cancelled",
  RunContinuedAsNew: "continued",
  NodeFinished: "finished",
  NodeFailed: "failed",
  NodeSkipped: "skipped",
  NodeCancelled: "cancelled"
}

const mark = ({ events }: Begun, { type, timestampMs }: RunEvent) =>
  void (events.length < mostMarks && events.push({ name: type, atMs: timestampMs }))

/** A fold of one run's events into spans. It holds only those that are open, and no input, prompt or output. */
export class RunTrace {
  seq = 0
  atMs = 0
  readonly #identity: Identity
  readonly #open = new Map<string, Open>()
  readonly #children = new Set<string>()
  #run: Begun | undefined
  #ended: Array<Span> = []

  constructor(identity: Identity) {
    this.#identity = identity
  }

  /** Gives the spans that the event ends. */
  apply(event: RunEvent): ReadonlyArray<Span> {
    // Attempts that are open when a run is taken up were cut off by a crash, just after the last event.
    if (event.type === "RunAutoResumed" || event.type === "RunResumed") this.#interrupt()
    this.seq = event.seq
    this.atMs = event.timestampMs
    if (event.type !== "RunStatusChanged") this.#applyToRun(event)
    return this.#ended.splice(0)
  }

  #begin(kind: Begun["kind"], name: string, parent: Begun | undefined, attributes: Attributes = {}): Begun {
    return {
      spanId: spanIdOf(this.#identity.runId, kind, this.seq),
      parentSpanId: parent?.spanId,
      name,
      kind,
      startMs: this.atMs,
      attributes: { ...parent?.attributes, ...attributes },
      events: []
    }
  }

  #end(span: Begun | undefined, status: string, error?: Failure, more?: Attributes) {
    if (span === undefined) return
    const attributes = { ...span.attributes, ...more, "effectoon.status": status, "error.type": error?.code }
    this.#ended.push({ ...span, attributes, endMs: Math.max(span.startMs, this.atMs), error })
  }

  #endAttempt(open: Open, status: string, error?: Failure) {
    for (const tool of open.tools.values()) this.#end(tool, "interrupted")
    // A model call is known by its usage. One that is still open had begun only if the model is what failed.
    if (error?.code.startsWith("AGENT_") || error?.code.includes("TIMEOUT")) this.#end(open.model, status, error)
    this.#end(open.attempt, status, error)
    open.tools.clear()
    open.attempt = open.model = undefined
  }

  #interrupt() {
    for (const open of this.#open.values()) this.#endAttempt(open, "interrupted")
  }

  #applyToRun(event: RunEvent) {
    const { runId, workflow, chainId, parentId } = this.#identity
    const run = (this.#run ??= {
      ...this.#begin("run", `run ${workflow}`, undefined, {
        "effectoon.run.id": runId,
        "effectoon.workflow": workflow
      }),
      parentSpanId: parentId === null ? undefined : callerOf(chainId)
    })
    if (marksRun.test(event.type)) mark(run, event)
    else if ("nodeId" in event) return this.#applyToNode(event as NodeEvent, run)
    if (event.type === "RunParked" || event.type === "RunInterrupted") this.#interrupt()
    const status = endings[event.type]
    if (status === undefined) return
    this.#interrupt()
    for (const { node } of this.#open.values()) this.#end(node, "cancelled")
    this.#open.clear()
    this.#end(run, status, event.type === "RunFailed" ? event.error : undefined)
    this.#run = undefined
  }

  #applyToNode(event: NodeEvent, run: Begun) {
    const address = addressOf(event.nodeId, event.position)
    if (!this.#open.has(address) && beginsNode.test(event.type)) {
      const place = { "effectoon.node.id": event.nodeId, "effectoon.node.position": event.position }
      this.#open.set(address, { node: this.#begin("node", `node ${event.nodeId}`, run, place), tools: new Map() })
    }
    const open = this.#open.get(address)
    if (open === undefined) return
    if (marksNode.test(event.type)) return mark(open.node, event)
    const status = endings[event.type]
    if (status === undefined) return this.#applyToWork(event, open)

    const error = event.type === "NodeFailed" ? event.error : undefined
    this.#endAttempt(open, status, error)
    if (event.type === "NodeFailed" && event.outcome === "retry") return
    this.#end(open.node, status, error, {
      "effectoon.cached": event.type === "NodeFinished" ? event.cached : undefined
    })
    this.#open.delete(address)
  }

  #applyToWork(event: NodeEvent, open: Open) {
    const expectModel = (agent: Attributes[string]) =>
      (open.model = this.#begin("model", "chat", open.attempt, {
        "gen_ai.operation.name": "chat",
        "gen_ai.agent.name": agent
      }))

    switch (event.type) {
      case "ChildStarted":
        if (!this.#children.has(event.childRunId)) open.node = { ...open.node, spanId: callerOf(event.childRunId) }
        return void this.#children.add(event.childRunId)
      case "NodeStarted":
        open.attempt = this.#begin("attempt", `attempt ${event.nodeId}`, open.node, {
          "effectoon.attempt": event.attempt
        })
        return
      case "AgentAsked":
        return void expectModel(event.agent)
      case "TokenUsageReported": {
        if (event.childRunId !== undefined || open.attempt === undefined) return
        const call = open.model ?? { ...expectModel(event.agent), spanId: spanIdOf(event.runId, "usage", event.seq) }
        this.#end({ ...call, name: `chat ${event.model}` }, "finished", undefined, {
          "gen_ai.request.model": event.model,
          "gen_ai.usage.input_tokens": event.inputTokens,
          "gen_ai.usage.output_tokens": event.outputTokens,
          "effectoon.cost_usd": event.costUsd
        })
        return void expectModel(event.agent)
      }
      case "ToolCallStarted":
        return void open.tools.set(
          event.callId,
          this.#begin("tool", `execute_tool ${event.toolName}`, open.attempt ?? open.node, {
            "gen_ai.operation.name": "execute_tool",
            "gen_ai.tool.name": event.toolName,
            "gen_ai.tool.call.id": event.callId
          })
        )
      case "ToolCallFinished":
        this.#end(open.tools.get(event.callId), event.error ? "failed" : "finished", event.error)
        open.tools.delete(event.callId)
        return void (open.model && expectModel(open.model.attributes["gen_ai.agent.name"]))
      default:
    }
  }
}
