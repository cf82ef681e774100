import * as Schema from "effect/Schema"
import { Usage } from "../../services/agents/Agent.ts"

// Hot paths import only the types of this module: building the schemas would slow every command's start.

const text = Schema.String
const number = Schema.Finite
const json = Schema.Json
const optional = Schema.optional

export const Status = Schema.Literals([
  "running",
  "waiting-approval",
  "waiting-event",
  "waiting-timer",
  "finished",
  "continued",
  "failed",
  "cancelled"
])
export type Status = typeof Status.Type

export const Problem = Schema.Struct({ code: text, message: text, nodeId: Schema.NullOr(text), stack: optional(text) })
export type Problem = typeof Problem.Type

/** What a run is started with, and keeps when it is resumed. */
export const Settings = Schema.Struct({
  /** How many agents may work at once. */
  maxConcurrency: number,
  root: text,
  allowNetwork: Schema.Boolean,
  maxOutputBytes: number,
  toolTimeoutMs: number,
  /** Each run's events go to `<logDir>/<runId>/logs/stream.ndjson` too. */
  logDir: optional(text),
  /** From step id to the answers that stand in for its agent. */
  mock: optional(Schema.Record(text, Schema.Array(json))),
  /** What the case of an eval expects, for scorers to read. */
  expected: optional(json)
})
export type Settings = typeof Settings.Type

const stamp = {
  runId: text,
  /** From 1, without gaps. */
  seq: number,
  timestampMs: number,
  /** The field that was too large to keep here, and holds a blob reference instead. */
  spilled: optional(text)
}

/** `position` has a number for each enclosing loop or `each`, as in `1.0`. `iteration` is the last of them. */
const place = { nodeId: text, iteration: number, position: optional(text) }

const run = <const T extends string, const F extends Schema.Struct.Fields>(type: T, fields: F) =>
  Schema.Struct({ type: Schema.Literal(type), ...fields, ...stamp })
const node = <const T extends string, const F extends Schema.Struct.Fields>(type: T, fields: F) =>
  run(type, { ...place, ...fields })
const attempt = <const T extends string, const F extends Schema.Struct.Fields>(type: T, fields: F) =>
  node(type, { attempt: number, ...fields })

/** `callId` is there when the approval is for a tool call. */
const verdict = { callId: optional(text), note: optional(text), decidedBy: optional(text), decision: optional(json) }
const call = { toolName: text, callId: text, callSeq: number }
const changedFiles = Schema.Array(text)

const runEvents = [
  run("RunCreated", {
    workflow: text,
    /** The blob that holds the workflow's text and outline. */
    source: text,
    input: json,
    settings: Settings,
    continuation: optional(json),
    parentRunId: optional(text),
    previousRunId: optional(text)
  }),
  run("RunStarted", {}),
  /** `source` is there when the workflow has changed. */
  run("RunResumed", { source: optional(text), settings: optional(Settings) }),
  run("RunStatusChanged", { status: Status }),
  run("RunParked", { wakeAtMs: optional(number) }),
  run("RunInterrupted", {}),
  run("RunFinished", { output: json }),
  run("RunFailed", { error: Problem }),
  run("RunCancelled", {}),
  run("RunContinuedAsNew", { newRunId: text, iteration: number, carriedStateSize: number, ancestryDepth: number }),
  run("RunForked", { parentRunId: text, parentFrameNo: number }),
  run("RunAutoResumed", { lastHeartbeatAtMs: number, staleDurationMs: number }),
  run("RunAutoResumeSkipped", { reason: text, retryAtMs: number }),
  run("WorkflowReloadDetected", { changedFiles }),
  run("WorkflowReloaded", { generation: number, changedFiles, source: text }),
  run("WorkflowReloadFailed", { error: text, changedFiles }),
  run("WorkflowReloadUnsafe", { reason: text, changedFiles }),
  run("BudgetExceeded", {
    nodeId: optional(text),
    iteration: optional(number),
    budgetType: Schema.Literals(["tokens", "cost", "time"]),
    limit: number,
    actual: number
  })
] as const

const nodeEvents = [
  attempt("NodeStarted", {}),
  attempt("NodeFinished", { output: json, cached: optional(Schema.Boolean) }),
  /** `outcome` says what follows: another attempt at `retryAtMs`, the next node, or the end of the run. */
  attempt("NodeFailed", {
    error: Problem,
    outcome: Schema.Literals(["retry", "continue", "fail"]),
    retryAtMs: optional(number)
  }),
  attempt("NodeRetrying", {}),
  node("NodeCancelled", { attempt: optional(number), reason: text }),
  node("NodeSkipped", { reason: Schema.Literals(["skipIf", "denied", "timeout"]) }),
  /** A node whose `skipIf` was false, or a component with its `params`. */
  node("NodeEntered", { params: optional(json) }),
  node("BranchTaken", { arm: Schema.Literals(["then", "else"]) }),
  node("LoopPassStarted", { pass: number }),
  node("LoopEnded", { passes: number, reason: Schema.Literals(["until", "maxIterations"]) }),
  node("ItemsChosen", { items: Schema.Array(json) }),
  node("ChildStarted", { childRunId: text }),
  node("RetryTaskStarted", {
    resetDependents: Schema.Boolean,
    resetNodes: Schema.Array(text),
    keys: Schema.Array(text)
  }),
  node("RetryTaskFinished", { resetNodes: Schema.Array(text), success: Schema.Boolean })
] as const

const waitEvents = [
  node("NodeWaitingApproval", {}),
  node("ApprovalRequested", {
    callId: optional(text),
    title: text,
    summary: optional(text),
    metadata: optional(json),
    /** The JSON Schema of the decision that it takes. */
    decisionSchema: optional(json),
    autoApproveAtMs: optional(number)
  }),
  node("ApprovalGranted", { ...verdict, decidedAtMs: number }),
  node("ApprovalAutoApproved", { ...verdict, decidedAtMs: number }),
  node("ApprovalDenied", { ...verdict, decidedAtMs: number }),
  node("NodeWaitingTimer", { firesAtMs: number }),
  node("TimerCreated", { timerId: text, firesAtMs: number, timerType: Schema.Literals(["duration", "absolute"]) }),
  node("TimerFired", { timerId: text, firesAtMs: number, firedAtMs: number, delayMs: number }),
  node("TimerCancelled", { timerId: text }),
  node("NodeWaitingSignal", { name: text, dataSchema: optional(json), timeoutAtMs: optional(number) }),
  node("SignalReceived", { name: text, sentAtMs: number }),
  /** A signal or decision that did not fit its schema. The node goes on waiting. */
  node("MessageRejected", { reason: text, data: json })
] as const

const workEvents = [
  attempt("NodeOutput", { text, stream: Schema.Literals(["stdout", "stderr"]) }),
  attempt("AgentAsked", { agent: text, prompt: text }),
  /** What an agent or conversation needs to carry on from here. */
  attempt("CheckpointSaved", { checkpoint: json }),
  /** With `childRunId`, it repeats what a child run reported. */
  attempt("TokenUsageReported", { agent: text, ...Usage.fields, childRunId: optional(text) }),
  /** `unsafe` marks a side effect that is not idempotent. */
  attempt("ToolCallStarted", { ...call, input: json, idempotencyKey: text, unsafe: optional(Schema.Boolean) }),
  attempt("ToolCallFinished", {
    ...call,
    status: Schema.Literals(["success", "error"]),
    output: optional(json),
    error: optional(Schema.Struct({ code: text, message: text }))
  }),
  attempt("OpenApiToolCalled", {
    operationId: text,
    method: text,
    path: text,
    durationMs: number,
    status: text
  }),
  attempt("TaskHeartbeat", { hasData: Schema.Boolean, dataSizeBytes: number, data: optional(json) }),
  attempt("TaskHeartbeatTimeout", { lastHeartbeatAtMs: number, timeoutMs: number })
] as const

/** `voice` is the name that the workflow gives it, and `provider` its type. */
const voiced = { operation: Schema.Literals(["speak", "listen", "converse"]), voice: text, provider: text }

const voiceEvents = [
  attempt("VoiceStarted", voiced),
  attempt("VoiceFinished", { ...voiced, durationMs: number }),
  attempt("VoiceError", { ...voiced, error: Schema.Struct({ code: text, message: text }) })
] as const

const memoryEvents = [
  attempt("MemoryFactSet", { namespace: text, key: text }),
  attempt("MemoryFactDeleted", { namespace: text, key: text }),
  /** `facts` is there when a step's `memory` recalled them, so that it is given the same ones on resume. */
  attempt("MemoryRecalled", {
    namespace: text,
    query: text,
    resultCount: number,
    facts: optional(Schema.Array(Schema.Struct({ key: text, value: json })))
  }),
  attempt("MemoryThreadLoaded", {
    threadId: text,
    messages: Schema.Array(Schema.Struct({ role: text, content: text })),
    /** What the step adds to the thread, with its answer. */
    prompt: text
  }),
  attempt("MemoryMessageSaved", { threadId: text, role: text }),
  attempt("RagIngested", { namespace: text, documentCount: number, chunkCount: number }),
  attempt("RagRetrieved", { namespace: text, query: text, resultCount: number, topScore: number })
] as const

/** `scorerId` is its key under the step's `scorers`. `scorerName` is that of the import or judge, or else the same. */
const scorer = { scorerId: text, scorerName: text }

const scorerEvents = [
  attempt("ScorerStarted", scorer),
  attempt("ScorerFinished", { ...scorer, score: number, reason: optional(text) }),
  attempt("ScorerFailed", { ...scorer, error: Schema.Struct({ code: text, message: text }) })
] as const

const sandboxed = { sandboxId: text, runtime: text }
/** `snapshot` is what the folder `root` goes back to, and `saved` is how it was before that. Both are git commits. */
const restores = Schema.Array(Schema.Struct({ root: text, snapshot: text, saved: text }))

const workspaceEvents = [
  /** Steps work in `root`, which is `path` or a folder in it. `from` is the folder that it was made from. */
  node("WorktreeOpened", { from: text, path: text, root: text, branch: text }),
  node("WorktreeLeft", {}),
  /** The files of `root` before the attempt. `contentHash` is a git commit. */
  attempt("SnapshotCaptured", { root: text, contentHash: text }),
  node("RevertStarted", { attempt: number, restores }),
  node("RevertFinished", { attempt: number, success: Schema.Boolean, error: optional(text) }),
  node("SandboxCreated", { ...sandboxed, configJson: text, folder: text }),
  node("SandboxShipped", { ...sandboxed, bundleSizeBytes: number }),
  /** `patchCount` is the number of files in the patch. */
  node("SandboxBundleReceived", {
    sandboxId: text,
    output: json,
    patch: Schema.NullOr(Schema.Struct({ blob: text, mediaType: text, bytes: number })),
    patchCount: number,
    insertions: number,
    deletions: number
  }),
  node("SandboxDiffReviewRequested", { sandboxId: text, patchCount: number, totalDiffLines: number }),
  node("SandboxDiffAccepted", { sandboxId: text, patchCount: number }),
  node("SandboxDiffRejected", { sandboxId: text, reason: optional(text) }),
  node("SandboxCompleted", { ...sandboxed, status: Schema.Literal("finished"), durationMs: number }),
  node("SandboxFailed", { ...sandboxed, error: Schema.Struct({ code: text, message: text }) }),
  run("RunHijackRequested", {}),
  /** `resume` is the program's id for the conversation. */
  attempt("RunHijacked", { engine: text, mode: Schema.Literal("native-cli"), resume: text, cwd: text })
] as const

export const RunEvent = Schema.Union([
  ...runEvents,
  ...nodeEvents,
  ...waitEvents,
  ...workEvents,
  ...voiceEvents,
  ...workspaceEvents,
  ...memoryEvents,
  ...scorerEvents
])
export type RunEvent = typeof RunEvent.Type
export type EventOf<T extends RunEvent["type"]> = Extract<RunEvent, { readonly type: T }>

type Without<E, K extends PropertyKey> = E extends unknown ? Omit<E, K> : never

/** An event before the journal stamps it. */
export type Body = Without<RunEvent, keyof typeof stamp>
export type NodeBody = Without<Extract<Body, { readonly nodeId: string }>, keyof typeof place>
export type AttemptBody = Without<Extract<NodeBody, { readonly attempt: number }>, "attempt">
