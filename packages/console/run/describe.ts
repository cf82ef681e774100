import { addressOf } from "../../../runtime/journal/address.ts"
import type { EventOf, RunEvent } from "../../../runtime/journal/Event.ts"
import { formatDuration, formatUsage, plural } from "../ui/format.ts"
import type { Tone } from "../ui/Status.tsx"

const verdict = ({ decidedBy, note }: { readonly decidedBy?: string; readonly note?: string }) =>
  [decidedBy, note].filter(Boolean).join(": ")

const fact = ({ namespace, key }: { readonly namespace: string; readonly key: string }) => `${namespace}: ${key}`

/** What is most worth reading of an event. A type that is not here shows its reason or error, if it has one. */
const gists: { readonly [T in RunEvent["type"]]?: (event: EventOf<T>) => string } = {
  RunCreated: ({ workflow }) => workflow,
  RunStatusChanged: ({ status }) => status,
  RunForked: ({ parentRunId }) => `from ${parentRunId}`,
  RunContinuedAsNew: ({ newRunId }) => `as ${newRunId}`,
  BudgetExceeded: ({ budgetType, actual, limit }) => `${budgetType}: ${actual} of ${limit}`,
  NodeStarted: ({ attempt }) => (attempt > 1 ? `attempt ${attempt}` : ""),
  NodeFinished: ({ output, cached }) => `${cached ? "cached: " : ""}${JSON.stringify(output)}`,
  BranchTaken: ({ arm }) => arm,
  LoopPassStarted: ({ pass }) => `pass ${pass}`,
  LoopEnded: ({ passes, reason }) => `${plural(passes, "pass", "passes")}, by ${reason}`,
  ItemsChosen: ({ items }) => plural(items.length, "item"),
  ChildStarted: ({ childRunId }) => childRunId,
  RetryTaskStarted: ({ resetNodes }) => resetNodes.join(", "),
  ApprovalRequested: ({ title }) => title,
  ApprovalGranted: verdict,
  ApprovalDenied: verdict,
  TimerCreated: ({ firesAtMs }) => new Date(firesAtMs).toLocaleString(),
  NodeWaitingSignal: ({ name }) => name,
  SignalReceived: ({ name }) => name,
  NodeOutput: ({ text }) => text,
  AgentAsked: ({ agent, prompt }) => `${agent}: ${prompt}`,
  TokenUsageReported: (usage) => formatUsage({ ...usage, costUsd: usage.costUsd ?? 0 }),
  ToolCallStarted: ({ toolName }) => toolName,
  ToolCallFinished: ({ toolName, error }) => (error ? `${toolName}: ${error.message}` : toolName),
  OpenApiToolCalled: ({ method, path, status }) => `${method} ${path}: ${status}`,
  MemoryFactSet: fact,
  MemoryFactDeleted: fact,
  MemoryRecalled: ({ namespace, resultCount }) => `${plural(resultCount, "fact")} from ${namespace}`,
  MemoryThreadLoaded: ({ threadId, messages }) => `${plural(messages.length, "message")} of ${threadId}`,
  MemoryMessageSaved: ({ threadId, role }) => `${role}, to ${threadId}`,
  RagIngested: ({ documentCount, chunkCount }) =>
    `${plural(documentCount, "document")} in ${plural(chunkCount, "chunk")}`,
  RagRetrieved: ({ query, resultCount }) => `${plural(resultCount, "result")} for “${query}”`,
  ScorerStarted: ({ scorerId }) => scorerId,
  ScorerFinished: ({ scorerId, score }) => `${scorerId}: ${score.toFixed(2)}`,
  WorktreeOpened: ({ branch, path }) => `${branch} in ${path}`,
  SnapshotCaptured: ({ attempt, contentHash }) => `${contentHash.slice(0, 12)}, before attempt ${attempt}`,
  RevertStarted: ({ restores }) =>
    restores.map(({ root, saved }) => `${root} saved as ${saved.slice(0, 12)}`).join(", "),
  SandboxCreated: ({ runtime }) => runtime,
  SandboxBundleReceived: ({ patchCount }) => `${plural(patchCount, "file")} changed`,
  RunHijacked: ({ engine }) => engine,
  VoiceStarted: ({ operation, voice }) => `${operation} with ${voice}`,
  VoiceFinished: ({ durationMs }) => formatDuration(durationMs)
}

const troubleOf = (event: RunEvent) => {
  if ("error" in event && event.error) return typeof event.error === "string" ? event.error : event.error.message
  return ("reason" in event && event.reason) || ""
}

export const gistOf = (event: RunEvent): string => {
  if (event.spilled !== undefined) return `a large ${event.spilled}`
  const gist = gists[event.type] as ((event: RunEvent) => string) | undefined
  return (gist ?? troubleOf)(event).slice(0, 300)
}

export const placeOf = (event: RunEvent): string =>
  "nodeId" in event && event.nodeId ? addressOf(event.nodeId, "position" in event ? event.position : undefined) : ""

export const toneOf = (event: RunEvent): Tone => {
  if (/Failed|Error|Denied|Exceeded|Timeout|Rejected/.test(event.type) || ("error" in event && event.error))
    return "bad"
  if (/Finished|Completed|Granted|Approved|Received|Fired/.test(event.type)) return "good"
  if (/Waiting|Requested|Parked|Retry/.test(event.type)) return "waiting"
  return /Started|Resumed/.test(event.type) ? "busy" : "quiet"
}
