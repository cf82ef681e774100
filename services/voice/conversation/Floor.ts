import * as Effect from "effect/Effect"
import type { VoiceError } from "../VoiceError.ts"
import type { VoiceSession } from "../VoiceSession.ts"
import type { Checkpoint, Journal } from "./Journal.ts"
import type { ConversationState, LineEvent } from "./Line.ts"
import { Playback, type Truncation } from "./Playback.ts"
import type { Recorder } from "./Recorder.ts"
import { PATIENCE_MS, Utterances } from "./Utterances.ts"

const MAX_WARNINGS = 50
const RESTART_MS = 3000

export interface FloorOptions {
  readonly session: VoiceSession
  readonly journal: Journal
  readonly recorder: Recorder | undefined
  now(): number
  emit(event: LineEvent): void
}

/** Whose turn it is. The caller's input and the provider's events both act on it, each from its own fiber. */
export class Floor {
  readonly session: VoiceSession
  readonly journal: Journal
  readonly recorder: Recorder | undefined
  readonly now: () => number
  readonly emit: (event: LineEvent) => void
  readonly playback: Playback
  readonly utterances: Utterances
  /** The responses that have started and are not done, heard or not. */
  readonly responses = new Set<string>()
  /** Tool calls whose result the provider has not been given. */
  openCalls = 0
  paused = false
  /** Whether the caller has audio that it has not committed. */
  drafting = false
  reconnecting = false
  /** Where a line that can be replayed has got to, and where it had when the user last finished a turn. */
  position: number
  turnPosition: number
  #state: ConversationState | undefined
  #stateSince = 0
  #expectedUntil = -Infinity

  constructor({ session, journal, recorder, now, emit }: FloorOptions) {
    this.session = session
    this.journal = journal
    this.recorder = recorder
    this.now = now
    this.emit = emit
    this.position = this.turnPosition = journal.progress.position
    this.playback = new Playback((order, turn) => this.record({ finished: { order, turn } }))
    this.utterances = new Utterances({
      emit,
      nextOrder: () => journal.progress.nextOrder(),
      onTurn: (order, turn) => this.record({ finished: { order, turn }, position: this.turnPosition }),
      onLatency: (latency) => this.record({ latency })
    })
  }

  /** Journals a change, and tells the line of it. */
  record(checkpoint: Checkpoint): void {
    this.journal.record(checkpoint)
    if (checkpoint.finished) this.emit({ type: "Turn", ...checkpoint.finished })
    if (checkpoint.latency) this.emit({ type: "Latency", latency: checkpoint.latency })
    if (checkpoint.warning) this.emit({ type: "Warning", message: checkpoint.warning })
  }

  warn(warning: string): void {
    const { warnings } = this.journal.progress
    if (warnings.length < MAX_WARNINGS && warnings.at(-1) !== warning) this.record({ warning })
  }

  /** A request that the provider refuses is only a warning. A session that cannot go on says so by its events. */
  ask(request: Effect.Effect<void, VoiceError>): Effect.Effect<void> {
    return Effect.catch(request, ({ message }) => Effect.sync(() => this.warn(message)))
  }

  /** Makes a request that should set off a response, so that the wait for it does not count as idle. */
  prompt(request: Effect.Effect<void, VoiceError>): Effect.Effect<void> {
    return Effect.suspend(() => {
      this.#expectedUntil = this.now() + PATIENCE_MS
      return this.ask(request)
    })
  }

  responseStarted(responseId: string): void {
    this.#expectedUntil = -Infinity
    this.responses.add(responseId)
    this.utterances.responseStarted()
  }

  /** The session asks again by itself for an answer that it owed, if it owed one. */
  reconnected(): void {
    this.reconnecting = false
    this.#expectedUntil = Math.max(this.#expectedUntil, this.now() + RESTART_MS)
  }

  /** Silences the assistant at once. The Effect then has the provider forget what was not heard. */
  cut(): Effect.Effect<void> {
    const now = this.now()
    if (this.playback.pending) this.emit({ type: "Flush" })
    this.recorder?.unsay(this.playback.unplayedMs(now))
    return this.truncate(this.playback.cut(now))
  }

  truncate(truncations: ReadonlyArray<Truncation>): Effect.Effect<void> {
    const forget = ({ responseId, heardMs }: Truncation) => this.ask(this.session.truncate(responseId, heardMs))
    return Effect.forEach(truncations, forget, { discard: true })
  }

  /** Like `cut`, for when the provider has not heard the user break in. */
  interrupt(): Effect.Effect<void> {
    const truncate = this.cut()
    return this.responses.size === 0 ? truncate : Effect.andThen(this.ask(this.session.cancel()), truncate)
  }

  /** Brings the state up to date. Gives how long the conversation has been idle, if it is. */
  settle(): number | undefined {
    const now = this.now()
    this.playback.settle(now)
    this.utterances.settle(now)
    const state = this.#stateAt(now)
    if (state !== this.#state || this.paused) this.#stateSince = now
    if (state !== this.#state) this.emit({ type: "State", state: (this.#state = state) })
    return state === "idle" ? now - this.#stateSince : undefined
  }

  #stateAt(now: number): ConversationState {
    if (this.utterances.speaking) return "listening"
    if (this.playback.unplayedMs(now) > 0) return "speaking"
    const answerDue = !this.paused && (this.utterances.pending || now < this.#expectedUntil)
    if (answerDue || this.reconnecting || this.responses.size > 0 || this.openCalls > 0) return "thinking"
    return this.drafting && this.utterances.audible(now) ? "listening" : "idle"
  }
}
