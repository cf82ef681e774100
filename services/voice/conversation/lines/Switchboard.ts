import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { VoiceError } from "../../VoiceError.ts"
import type { ConversationError } from "../ConversationError.ts"
import type { CallerInput, Line, LineEvent } from "../Line.ts"

export interface ConversationAddress {
  readonly runId: string
  readonly nodeId: string
  /** Tells apart the passes or items of a step inside a loop. */
  readonly iteration?: string | undefined
}

/** The caller's end of a line. Closing its Scope without a `HangUp` drops the line, and the conversation waits. */
export interface Call {
  /** For one consumer. It ends with the conversation or when another caller attaches, and fails past a limit. */
  readonly events: Stream.Stream<LineEvent, VoiceError>
  /** Never waits. The samples are not copied, so leave them unchanged. */
  send(input: CallerInput): void
}

/** Where the conversations of this process wait for callers. */
export class Switchboard extends Context.Service<
  Switchboard,
  {
    /** A line that callers can find for as long as the Scope lasts. */
    line(address: ConversationAddress): Effect.Effect<Line, never, Scope.Scope>
    attach(address: ConversationAddress): Effect.Effect<Call, ConversationError, Scope.Scope>
    readonly conversations: Effect.Effect<ReadonlyArray<ConversationAddress & { readonly attached: boolean }>>
  }
>()("effectoon/Switchboard") {
  static readonly layer = Layer.sync(Switchboard, () => {
    // Every run builds this service, and most never hold a conversation.
    let made: Switchboard["Service"] | undefined
    const load = Effect.promise(async () => {
      const { makeSwitchboard } = await import("./makeSwitchboard.ts")
      return (made ??= makeSwitchboard())
    })
    const board = Effect.suspend(() => (made ? Effect.succeed(made) : load))
    return {
      line: (address) => Effect.flatMap(board, ({ line }) => line(address)),
      attach: (address) => Effect.flatMap(board, ({ attach }) => attach(address)),
      conversations: Effect.suspend(() => made?.conversations ?? Effect.succeed([]))
    }
  })
}
