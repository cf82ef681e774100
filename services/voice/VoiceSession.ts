import type * as Effect from "effect/Effect"
import type * as Stream from "effect/Stream"
import type { ToolDescription } from "../tools/Tool.ts"
import type { Pcm, ProviderOptions } from "./Voice.ts"
import type { VoiceError } from "./VoiceError.ts"

export interface ToolCall {
  readonly callId: string
  readonly name: string
  /** JSON as the model wrote it, so it may not parse. */
  readonly arguments: string
}

export interface ToolResult {
  readonly callId: string
  /** What the model reads: the tool's output, or the fallback text if it failed. */
  readonly output: string
  readonly failed?: boolean | undefined
}

/** Something that has already happened in a conversation. */
export type HistoryItem =
  | { readonly role: "user" | "assistant"; readonly text: string }
  | ({ readonly role: "tool" } & ToolCall & ToolResult)

/** What can change while a session lasts. */
export interface SessionSettings {
  readonly instructions?: string | undefined
  readonly tools?: ReadonlyArray<ToolDescription> | undefined
  readonly speaker?: string | undefined
  /** `auto`, the default: the provider finds the end of a turn and answers. `manual`: `commit`, then `answer`. */
  readonly turns?: "auto" | "manual" | undefined
  readonly providerOptions?: ProviderOptions | undefined
}

export interface SessionConfig extends SessionSettings {
  /** Oldest first. It sets off no response. */
  readonly history?: ReadonlyArray<HistoryItem> | undefined
}

/**
 * Every response is a `ResponseStarted`, then its audio, text and tool calls, then exactly one `ResponseDone`, also
 * when it is cancelled or the line drops. Ids are unique within a session.
 */
export type VoiceEvent =
  /** The user began to speak: stop playback. The provider cancels a response under way by itself. */
  | { readonly type: "SpeechStarted" }
  | { readonly type: "SpeechStopped" }
  /** All of the spoken turn so far. The final one may come after the response to it has started. */
  | { readonly type: "UserTranscript"; readonly text: string; readonly final: boolean }
  | { readonly type: "ResponseStarted"; readonly responseId: string }
  /** It may come faster than it plays. */
  | { readonly type: "ResponseAudio"; readonly responseId: string; readonly audio: Pcm }
  | { readonly type: "ResponseText"; readonly responseId: string; readonly delta: string }
  /** Its arguments are complete. It needs one `toolResult`, whatever becomes of the response. */
  | ({ readonly type: "ToolCall"; readonly responseId: string } & ToolCall)
  | {
      readonly type: "ResponseDone"
      readonly responseId: string
      readonly status: "completed" | "cancelled" | "failed"
      readonly text: string
      readonly usage?: { readonly inputTokens: number; readonly outputTokens: number } | undefined
    }
  /** The line dropped and is being dialled again. What is sent meanwhile waits, within a bound. */
  | { readonly type: "Disconnected"; readonly reason: string }
  /** Settings, context and history are restored, and an answer that was owed is asked for again. */
  | { readonly type: "Reconnected" }
  /** The provider refused something, and the session goes on. */
  | { readonly type: "Warning"; readonly error: VoiceError }

/** A live conversation. What a provider cannot do fails with `VOICE_UNSUPPORTED`, except where noted. */
export interface VoiceSession {
  /** The rate of the samples that `send` takes. */
  readonly sampleRate: number
  /** For one consumer. It ends when the provider hangs up, and fails when the session cannot go on. */
  readonly events: Stream.Stream<VoiceEvent, VoiceError>
  /** The user's audio, or a typed turn. A typed turn is answered without `answer`, and has no `UserTranscript`. */
  send(input: Int16Array | string): Effect.Effect<void, VoiceError>
  /** Push to talk: the audio sent since the last commit is one turn. Too little audio to be one is dropped. */
  commit(): Effect.Effect<void, VoiceError>
  /** Asks for a response, as soon as none is under way, no tool call is open and the session is not paused. */
  answer(options?: { readonly instructions?: string | undefined }): Effect.Effect<void, VoiceError>
  /** Stops the response under way. With none, it does nothing. */
  cancel(): Effect.Effect<void, VoiceError>
  /** Makes the provider forget what was not heard of a response. Where it cannot, this does nothing. */
  truncate(responseId: string, heardMs: number): Effect.Effect<void, VoiceError>
  /** When the last open call has its result, the session asks for one next response by itself. */
  toolResult(result: ToolResult): Effect.Effect<void, VoiceError>
  /** Guidance that sets off no response: for the next response only, or until replaced. `null` clears both. */
  setContext(
    context: { readonly text: string; readonly type: "temporary" | "persistent" } | null
  ): Effect.Effect<void, VoiceError>
  /** The provider goes on listening, and starts no response until `resume`, which answers what was said meanwhile. */
  pause(): Effect.Effect<void, VoiceError>
  resume(): Effect.Effect<void, VoiceError>
  /** Changes only the settings that are given. */
  updateConfig(settings: SessionSettings): Effect.Effect<void, VoiceError>
}
