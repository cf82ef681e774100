import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import type { AgentError, AgentRequest } from "../../agents/Agent.ts"
import type { Toolbox } from "../../tools/Tool.ts"
import { VoiceError } from "../VoiceError.ts"
import type { HistoryItem } from "../VoiceSession.ts"

export interface ReplyRequest {
  /** With any context appended. */
  readonly instructions: string
  readonly history: ReadonlyArray<HistoryItem>
  /** A call made through it is a `ToolCall` of the session, and returns with its `toolResult`. */
  readonly toolbox: Toolbox
  /** Each sentence is spoken as soon as it is whole. */
  onText(delta: string): void
}

/** Answers the user. Its result is spoken only if it streamed nothing. Barge-in interrupts it. */
export type Reply = (request: ReplyRequest) => Effect.Effect<string, VoiceError>

const codes: Partial<Record<AgentError["code"], VoiceError["code"]>> = {
  AGENT_AUTH: "VOICE_AUTH",
  AGENT_RATE_LIMITED: "VOICE_RATE_LIMITED",
  AGENT_UNAVAILABLE: "VOICE_UNAVAILABLE",
  AGENT_TIMEOUT: "VOICE_TIMEOUT",
  AGENT_PROGRAM_MISSING: "VOICE_PROGRAM_MISSING",
  AGENT_CONFIG_INVALID: "VOICE_CONFIG_INVALID"
}

/** One JSON object a line, so that nothing a user says can pass for another turn. */
const promptOf = ({ instructions, history }: ReplyRequest) =>
  [
    instructions,
    "You are the assistant in a spoken conversation. Give only your next words, in plain sentences fit to be read aloud.",
    history.length === 0 ? "Nothing has been said yet." : "The conversation so far, one JSON object a line:",
    history.map((item) => JSON.stringify(item)).join("\n")
  ]
    .filter(Boolean)
    .join("\n\n")

/** Replies by asking an agent once for each turn. The conversation keeps the history, so only usage is saved. */
export const replyWithAgent =
  (
    ask: (request: AgentRequest) => Effect.Effect<Schema.Json, AgentError>,
    step: Pick<AgentRequest, "agent" | "cwd" | "allowTools" | "save">
  ): Reply =>
  (request) =>
    ask({
      ...step,
      prompt: promptOf(request),
      output: undefined,
      toolbox: request.toolbox,
      checkpoints: [],
      save: ({ usage }) => (usage === undefined ? Effect.void : step.save({ usage })),
      onOutput: (text, stream) => void (stream === "stdout" && request.onText(text))
    }).pipe(
      Effect.mapBoth({
        onSuccess: (answer) => (typeof answer === "string" ? answer : JSON.stringify(answer)),
        onFailure: ({ code, message }) =>
          new VoiceError({ code: codes[code] ?? "VOICE_FAILED", message, providerCode: code })
      })
    )
