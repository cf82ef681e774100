import * as Schema from "effect/Schema"
import type { AgentRequest, OutputContract } from "../../agents/Agent.ts"
import { BlobRef } from "../../persistence/Blobs.ts"
import type { Toolbox } from "../../tools/Tool.ts"
import type { Voice } from "../Voice.ts"
import type { Line, LineEvent, Variables } from "./Line.ts"
import { EndedBy, Latency, Turn } from "./Turn.ts"

export interface ConversationRequest extends Pick<AgentRequest, "checkpoints" | "save"> {
  readonly voice: Voice
  readonly line: Line
  /** A function is asked again whenever a caller changes one of the `variables`. */
  readonly instructions: string | ((variables: Variables) => string)
  readonly variables?: Variables | undefined
  readonly speaker?: string | undefined
  readonly toolbox: Toolbox
  /** By a tool's name, what the model is told in place of the error when the tool fails. */
  readonly fallbacks?: Readonly<Record<string, string>> | undefined
  readonly output?: OutputContract | undefined
  /** Whether the assistant opens the conversation. False by default. */
  readonly speakFirst?: boolean | undefined
  /** False makes the user inaudible while the assistant speaks, for a microphone that picks up the speaker. */
  readonly bargeIn?: boolean | undefined
  /** Ends the conversation when nothing has happened for this long. Two minutes by default. */
  readonly silenceTimeoutMs?: number | undefined
  /** True by default. */
  readonly record?: boolean | undefined
  /** What the provider's token usage is saved under. */
  readonly model?: string | undefined
  /** Sees all that the line is sent. It must not throw or block. */
  readonly onEvent?: ((event: LineEvent) => void) | undefined
}

export const ConversationResult = Schema.Struct({
  transcript: Schema.Array(Turn),
  output: Schema.Json,
  latencies: Schema.Array(Latency),
  /** Both sides as they were heard, in one mono WAV. */
  audio: Schema.NullOr(BlobRef),
  endedBy: EndedBy,
  warnings: Schema.Array(Schema.String)
})
export type ConversationResult = typeof ConversationResult.Type

/** `changed` holds what callers have set. */
export const instructionsOf = ({ instructions, variables }: ConversationRequest, changed: Variables): string =>
  typeof instructions === "string" ? instructions : instructions({ ...variables, ...changed })
