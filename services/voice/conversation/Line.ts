import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { VoiceError } from "../VoiceError.ts"
import type { EndedBy, Latency, Turn } from "./Turn.ts"

/** Every line carries 16-bit mono at this rate, both ways. */
export const LINE_RATE = 24_000
export const SAMPLES_PER_MS = LINE_RATE / 1000

const Text = Schema.String.check(Schema.isMinLength(1), Schema.isMaxLength(32_000))
const message = <const Type extends string, Fields extends Schema.Struct.Fields>(type: Type, fields: Fields) =>
  Schema.Struct({ type: Schema.Literal(type), ...fields })

export const Variables = Schema.Record(Schema.String, Schema.Union([Text, Schema.Finite, Schema.Boolean]))
export type Variables = typeof Variables.Type

/** What a caller may send besides audio. A server decodes untrusted messages with it. */
export const CallerCommand = Schema.Union([
  message("Text", { text: Text }),
  /** How much of a response has left the speaker by now. Without these reports, audio is taken to play on arrival. */
  message("Heard", { responseId: Schema.String, ms: Schema.Finite }),
  /** Stops the reply, as speaking over it would. */
  message("Interrupt", {}),
  /** While it is enabled, audio counts only between a press and its release, and each press is one turn. */
  message("PushToTalk", { enabled: Schema.Boolean }),
  message("Talk", { pressed: Schema.Boolean }),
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

export type CallerInput = CallerCommand | { readonly type: "Audio"; readonly samples: Int16Array }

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
  /** All the text so far of a turn that is not finished. */
  | { readonly type: "Caption"; readonly role: "user" | "assistant"; readonly text: string }
  /** A `Turn` with its result follows. */
  | { readonly type: "ToolStarted"; readonly name: string; readonly arguments: string }
  /** Turns finish out of order. `order` sorts them. */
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
