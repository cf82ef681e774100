import { addressOf } from "../../../runtime/journal/address.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import type { AttemptDetail, NodeDetail, Score } from "../../../runtime/protocol.ts"
import { inert, oneLine, showMs } from "../terminal.ts"

export const showEvent = (event: RunEvent): string => {
  const { type, seq, timestampMs, nodeId, position, ...rest } = event as RunEvent & {
    nodeId?: string
    position?: string
  }
  const fields = Object.entries(rest).flatMap(([key, value]) =>
    key === "runId" || key === "iteration" ? [] : `${key}=${JSON.stringify(value)}`
  )
  const said = [type, nodeId && addressOf(nodeId, position), oneLine(fields.join(" "), 160)].filter(Boolean).join("  ")
  return `${String(seq).padStart(4)}  ${new Date(timestampMs).toISOString()}  ${said}`
}

const section = (heading: string, text: string | undefined, margin = "  ") =>
  text
    ? [
        `${margin}${heading}:`,
        ...inert(text.trimEnd())
          .split("\n")
          .map((line) => `${margin}  ${line}`)
      ]
    : []

const showAttempt = ({
  attempt,
  startedAtMs,
  endedAtMs,
  agent,
  prompt,
  stdout,
  stderr,
  toolCalls,
  usage,
  error
}: AttemptDetail) => {
  const tokens =
    usage.inputTokens + usage.outputTokens > 0 && `${usage.inputTokens} tokens in, ${usage.outputTokens} out`
  const facts = [
    new Date(startedAtMs).toISOString(),
    endedAtMs !== undefined && showMs(endedAtMs - startedAtMs),
    agent,
    tokens
  ]
  const calls = toolCalls.map(
    (call) =>
      `${call.toolName} ${oneLine(JSON.stringify(call.input), 100)} → ${oneLine(JSON.stringify(call.error ?? call.output ?? call.status), 100)}`
  )
  return [
    `Attempt ${attempt}: ${facts.filter(Boolean).join(", ")}`,
    ...section("Prompt", prompt),
    ...section("Tool calls", calls.join("\n")),
    ...section("Said", stdout),
    ...section("Stderr", stderr),
    ...section("Error", error && `${error.code}: ${error.message}\n${error.stack ?? ""}`)
  ]
}

const showScore = ({ scorerId, score, reason, error }: Score) =>
  `${scorerId}: ${error ? `failed (${error.message})` : `${score}${reason ? ` (${reason})` : ""}`}`

export const showNode = (node: NodeDetail, patch?: string): string =>
  [
    `${addressOf(node.nodeId, node.position)} in run ${node.runId}: ${node.status}`,
    ...(node.positions.length > 1
      ? [`Iterations: ${oneLine(node.positions.join(", "))} (choose with --iteration)`]
      : []),
    ...node.attempts.flatMap(showAttempt),
    ...section("Scores", node.scores?.map(showScore).join("\n"), ""),
    ...section("Events", node.events.map((event) => showEvent(event as RunEvent)).join("\n"), ""),
    ...section("Patch", patch, ""),
    ...section("Output", node.status === "finished" ? JSON.stringify(node.output, null, 2) : undefined, "")
  ].join("\n")
