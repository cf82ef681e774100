import { addressOf } from "../../../runtime/journal/address.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { oneLine, paint, showMs } from "../terminal.ts"

export const marks = {
  finished: () => paint("green", "✓"),
  failed: () => paint("red", "✗"),
  retrying: () => paint("yellow", "↻"),
  waiting: () => paint("yellow", "⏸"),
  skipped: () => paint("dim", "–"),
  cancelled: () => paint("dim", "⊘")
}

/** What is worth saying about the run as a whole, in any view. */
export const noticeOf = (event: RunEvent): string | undefined => {
  switch (event.type) {
    case "RunCreated":
      return event.parentRunId || event.previousRunId
        ? undefined
        : `${paint("bold", event.workflow)} ${paint("dim", `run ${event.runId}${event.settings.mock ? " (mocked)" : ""}`)}`
    case "RunResumed":
      return event.source && "The workflow has changed since the run last ran. Finished steps keep their results."
    case "RunHijackRequested":
      return "Somebody is taking an agent's conversation over, and carries the run on from their terminal."
    case "WorkflowReloaded":
      return "Reloaded the workflow."
    case "WorkflowReloadFailed":
      return `The edit has a mistake, so the run keeps the last good version.\n${event.error}`
    case "WorkflowReloadUnsafe":
      return `The edit is not safe, so the run keeps the last good version: ${event.reason}.`
    case "MessageRejected":
      return `"${event.nodeId}" refused a message and goes on waiting: ${oneLine(event.reason)}`
    default:
      return undefined
  }
}

/** Progress for a log or a pipe: a line for each thing that happens. */
export const progressLines = () => {
  const startedAt = new Map<string, number>()
  return (event: RunEvent): string | undefined => {
    if (!("nodeId" in event) || event.type === "BudgetExceeded" || event.type === "MessageRejected")
      return noticeOf(event)
    const child = event.runId.replace(/^[^~]*(~\d+)?/, "").replaceAll(/~([^~]*)/g, "$1/")
    const name = child + addressOf(event.nodeId, event.position)
    if (event.type === "NodeStarted") return void startedAt.set(name, event.timestampMs)
    const took = () => {
      const since = startedAt.get(name)
      startedAt.delete(name)
      return since === undefined ? "" : ` ${showMs(event.timestampMs - since)}`
    }
    switch (event.type) {
      case "AgentAsked":
        return `… ${name} asks ${event.agent}`
      case "ToolCallStarted":
        return event.callId === "call" ? undefined : `… ${name} calls ${oneLine(event.toolName, 60)}`
      case "ToolCallFinished":
        return event.callId === "call" || event.error === undefined
          ? undefined
          : `… ${name} is told: ${oneLine(event.error.message)}`
      case "NodeFinished":
        return `${marks.finished()} ${name}${took()}${event.cached ? " (cached)" : ""}`
      case "NodeFailed":
        return `${marks[event.outcome === "retry" ? "retrying" : "failed"]()} ${name}${took()}: ${oneLine(event.error.message)}`
      case "ScorerFinished":
        return `  ${name} scores ${Number(event.score.toFixed(3))} for ${oneLine(event.scorerId, 60)}`
      case "ScorerFailed":
        return `  ${name} has no score for ${oneLine(event.scorerId, 60)}: ${oneLine(event.error.message)}`
      case "WorktreeOpened":
        return `… ${name} works in ${oneLine(event.path)}, on the branch ${oneLine(event.branch)}`
      case "SandboxShipped":
        return `… ${name} runs in a sandbox`
      case "NodeSkipped":
        return `${marks.skipped()} ${name} skipped`
      case "ApprovalRequested":
        return `${marks.waiting()} ${name}: ${oneLine(event.title)}`
      case "NodeWaitingTimer":
        return `${marks.waiting()} ${name} waits ${showMs(Math.max(0, event.firesAtMs - event.timestampMs))}`
      case "NodeWaitingSignal":
        return `${marks.waiting()} ${name} waits for the signal ${oneLine(event.name)}`
      default:
        return undefined
    }
  }
}
