import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Mailbox from "../Mailbox.ts"
import { splitSamples } from "../pcm.ts"
import type { Line, Protocol } from "../socket/Line.ts"
import { openSocket } from "../socket/Socket.ts"
import type { Timing } from "../socket/Timing.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { SessionConfig, SessionSettings, ToolResult, VoiceEvent, VoiceSession } from "../VoiceSession.ts"
import { type Called, Dialogue, type Reply } from "./Dialogue.ts"

/** How one provider spells a conversation on the wire. An optional method that is missing is a thing it cannot do. */
export interface Dialect<Message> extends Protocol<Message> {
  /** Why it cannot work with these settings, if it cannot. */
  refuse?(settings: SessionSettings): string | undefined
  audio(line: Line<Message>, samples: Int16Array): void
  text?(line: Line<Message>, text: string): void
  commit?(line: Line<Message>): void
  cancel(line: Line<Message>): void
  truncate?(line: Line<Message>, reply: Reply): void
  toolResult?(line: Line<Message>, call: Called, result: ToolResult): void
  /** These three tell the provider what the dialogue now holds. */
  settings(line: Line<Message>): void
  context?(line: Line<Message>): void
  paused?(line: Line<Message>): void
  /** Asks for the response that is owed, if it may. It is called after everything that could make it so. */
  advance?(line: Line<Message>): void
  /** Called before the dialogue learns of it. */
  dropped?(): void
}

const MAX_TEXT_LENGTH = 1 << 20

/** A session in the given dialect, on a socket that reconnects. */
export const openSession = Effect.fnUntraced(function* <Message>(
  makeDialect: (dialogue: Dialogue) => Effect.Effect<Dialect<Message>, never, Scope.Scope>,
  { config, sampleRate, timing }: { config: SessionConfig; sampleRate: number; timing: Timing }
) {
  const events = yield* Mailbox.make<VoiceEvent>()
  const dialogue = new Dialogue(config, sampleRate, events.put)
  const dialect = yield* makeDialect(dialogue)
  const { peer } = dialect

  const unsupported = (problem: string) => Effect.fail(peer.error("VOICE_UNSUPPORTED", `this provider ${problem}`))
  const accept = (settings: SessionSettings) => {
    const problem = dialect.refuse?.(settings)
    return problem === undefined ? Effect.void : unsupported(problem)
  }
  const writeAudio = (line: Line<Message>, samples: Int16Array, inTurn: boolean) => {
    dialogue.unsettled.push(samples, inTurn)
    dialect.audio(line, samples)
  }

  yield* accept(config)
  const socket = yield* openSocket(
    {
      ...dialect,
      dropped(error) {
        dialect.dropped?.()
        dialogue.dropped(error.message)
      },
      restored(line) {
        for (const chunk of dialogue.unsettled.take()) {
          if (chunk === "commit") dialect.commit?.(line)
          else writeAudio(line, chunk, true)
        }
        dialect.advance?.(line)
        dialogue.emit({ type: "Reconnected" })
      }
    },
    events,
    timing
  )

  const command = (write: (line: Line<Message>) => void, bytes?: number) =>
    socket.send((line) => {
      write(line)
      dialect.advance?.(line)
    }, bytes)
  /** The dialogue changes at once, so that a line which is being dialled starts from the new state. */
  const change = (update: () => void, write: ((line: Line<Message>) => void) | undefined) =>
    Effect.suspend(() => {
      update()
      return command((line) => write?.(line))
    })
  const setPaused = (paused: boolean) =>
    dialect.paused ? change(() => (dialogue.paused = paused), dialect.paused) : unsupported("cannot be paused")

  const sendAudio = (samples: Int16Array): Effect.Effect<void, VoiceError> => {
    if (samples.length === 0) return Effect.void
    if (samples.length > sampleRate)
      return Effect.forEach(splitSamples(samples, sampleRate), sendAudio, { discard: true })
    // A copy, since it is kept for a while and the caller may reuse its buffer.
    const kept = samples.slice()
    const inTurn = () => dialogue.speaking || dialogue.awaitsTranscript || dialogue.settings.turns === "manual"
    return socket.send((line) => writeAudio(line, kept, inTurn()), kept.byteLength)
  }
  const sendText = (text: string) => {
    if (dialect.text === undefined) return unsupported("takes no typed turns: send audio")
    if (text.length > MAX_TEXT_LENGTH) {
      return Effect.fail(
        peer.error("VOICE_INPUT_INVALID", `a typed turn may have ${MAX_TEXT_LENGTH} characters at most`)
      )
    }
    return command((line) => dialect.text?.(line, dialogue.remember({ role: "user", text }).text), text.length)
  }

  const session: VoiceSession = {
    sampleRate,
    events: socket.events,
    send: (input) => (typeof input === "string" ? sendText(input) : sendAudio(input)),
    commit: () => (dialect.commit ? command(dialect.commit) : unsupported("has no push to talk")),
    answer: (options = {}) => command(() => (dialogue.owed = { ...dialogue.owed, ...options })),
    cancel: () => command(dialect.cancel),
    truncate: (responseId, heardMs) =>
      Effect.suspend(() => {
        const reply = dialogue.cut(responseId, heardMs)
        return reply === undefined ? Effect.void : command((line) => dialect.truncate?.(line, reply))
      }),
    toolResult: (result) =>
      Effect.suspend(() =>
        dialogue.calls.has(result.callId)
          ? command((line) => {
              const call = dialogue.close(result)
              if (call !== undefined) dialect.toolResult?.(line, call, result)
            })
          : Effect.fail(peer.error("VOICE_INPUT_INVALID", `no tool call "${result.callId}" is waiting for a result`))
      ),
    setContext: (context) => change(() => dialogue.setContext(context), dialect.context),
    pause: () => setPaused(true),
    resume: () => setPaused(false),
    updateConfig: (settings) =>
      Effect.andThen(
        accept(settings),
        change(() => dialogue.update(settings), dialect.settings)
      )
  }
  return session
})
