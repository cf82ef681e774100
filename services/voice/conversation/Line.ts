import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { VoiceError } from "../VoiceError.ts"
import type { VoiceEvent } from "../VoiceSession.ts"
import type { EndedBy, Latency, Turn } from "./Turn.ts"

/** Every line carries 16-bit mono at this rate, both ways. */
export const LINE_RATE = 24_000
export const SAMPLES_PER_MS = LINE_RATE / 1000
/** Less is a slip of the finger, and providers refuse it as a turn. */
export const MIN_TURN_MS = 100
/** What a caller drafts past this is lost. */
export const MAX_DRAFT_MS = 60_000

export const MAX_TEXT_LENGTH = 32_000
export const Text = Schema.String.check(Schema.isMinLength(1), Schema.isMaxLength(MAX_TEXT_LENGTH))
const message = <const Type extends string, Fields extends Schema.Struct.Fields>(type: Type, fields: Fields) =>
  Schema.Struct({ type: Schema.Literal(type), ...fields })

export const Variables = Schema.Record(Schema.String, Schema.Union([Text, Schema.Finite, Schema.Boolean]))
export type Variables = typeof Variables.Type

/** What a caller may send besides audio. A server decodes untrusted messages with it. */
export const CallerCommand = Schema.Union([
  message("Text", { text: Text }),
  /** How much of a response has left the speaker by now. Without these reports, audio is taken to play on arrival. */
  message("Heard", { responseId: Schema.String, ms: Schema.Finite }),
  /** The caller has stopped playing a response here. It may come after the `Flush` that made it stop. */
  message("Truncate", { responseId: Schema.String, ms: Schema.Finite }),
  /** Stops the reply, as speaking over it would. */
  message("Interrupt", {}),
  /** While it is enabled, audio counts only between a press and its release, and each press is one turn. */
  message("PushToTalk", { enabled: Schema.Boolean }),
  message("Talk", { pressed: Schema.Boolean }),
  /** Makes a turn of the `Draft` audio, or ends the turn under way. In push to talk it is answered only on `Answer`. */
  message("Commit", {}),
  message("DiscardDraft", {}),
  /** Asks for a response, unless the provider is about to give one by itself. */
  message("Answer", {}),
  message("Mute", { muted: Schema.Boolean }),
  message("Pause", {}),
  message("Resume", {}),
  message("Context", {
    context: Schema.NullOr(Schema.Struct({ text: Text, type: Schema.Literals(["temporary", "persistent"]) }))
  }),
  /** New values for variables that the conversation declares. Other names are ignored. */
  message("Variables", { values: Variables }),
  message("HangUp", {})
])
export type CallerCommand = typeof CallerCommand.Type

/** A `Draft` is for push to talk with no button: it may be taken back, so the provider hears none before `Commit`. */
export type CallerInput = CallerCommand | { readonly type: "Audio" | "Draft"; readonly samples: Int16Array }

export type LineInput =
  | CallerInput
  /** How far a line that can be replayed has got. It is kept with the turns that it led to, and given to `open`. */
  | { readonly type: "Position"; readonly position: number }

export type ConversationState = "idle" | "listening" | "thinking" | "speaking"

/** All are JSON, but for the samples of `Audio`. */
export type LineEvent =
  /** The first on every connection: the provider is listening. */
  | { readonly type: "Ready"; readonly transcript: ReadonlyArray<Turn> }
  /** Queue it behind earlier audio. It may come faster than it plays. */
  | { readonly type: "Audio"; readonly responseId: string; readonly samples: Int16Array }
  /** Fall silent now, and drop what is queued. */
  | { readonly type: "Flush" }
  | { readonly type: "State"; readonly state: ConversationState }
  /** The edges of a spoken turn, at about `atMs` into the audio of this connection. */
  | { readonly type: "SpeechStarted" | "SpeechStopped"; readonly order: number; readonly atMs: number }
  /** All the text so far of a spoken turn. The final one is empty if the turn came to nothing. */
  | { readonly type: "UserText"; readonly order: number; readonly text: string; readonly final: boolean }
  /** A `ResponseDone` or a `Flush` follows. */
  | { readonly type: "ResponseStarted"; readonly responseId: string }
  | Extract<VoiceEvent, { readonly type: "ResponseText" | "ResponseDone" }>
  /** The `Turn` of the same order has its result. */
  | { readonly type: "ToolStarted"; readonly order: number; readonly name: string; readonly arguments: string }
  /** Turns finish out of order, and `order` sorts them. A `Truncate` may send one again, with less text or none. */
  | { readonly type: "Turn"; readonly order: number; readonly turn: Turn }
  | { readonly type: "Latency"; readonly latency: Latency }
  | { readonly type: "Warning"; readonly message: string }
  | { readonly type: "Ended"; readonly endedBy: EndedBy }

export interface Connection {
  /** If it ends without a `HangUp`, the caller has dropped, and the line is opened again. */
  readonly input: Stream.Stream<LineInput, VoiceError>
  /** Never waits, so that a slow caller cannot hold up the provider. */
  send(event: LineEvent): void
}

/** The user's end of a conversation. */
export interface Line {
  /** Waits until someone is there. */
  open(position: number): Effect.Effect<Connection, VoiceError, Scope.Scope>
}
