import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import * as Schema from "effect/Schema"
import type { AgentRequest } from "../../agents/Agent.ts"
import { BlobRef } from "../../persistence/Blobs.ts"
import type { HistoryItem } from "../VoiceSession.ts"
import { ConversationError } from "./ConversationError.ts"
import { Variables } from "./Line.ts"
import { EndedBy, Latency, Turn } from "./Turn.ts"

/** A turn's place in the transcript, given when it begins. */
const order = Schema.Number

const OpenCall = Schema.Struct({ order, name: Schema.String, arguments: Schema.String, startMs: Schema.Number })
export type OpenCall = typeof OpenCall.Type

/** A stretch of the recording: raw samples, from the `start`th on. */
const Segment = Schema.Struct({ start: Schema.Number, audio: BlobRef })
export type Segment = typeof Segment.Type

/** What has changed. Whatever must be kept together goes into one checkpoint. */
const Checkpoint = Schema.Struct({
  finished: Schema.optionalKey(Schema.Struct({ order, turn: Turn })),
  call: Schema.optionalKey(OpenCall),
  position: Schema.optionalKey(Schema.Number),
  latency: Schema.optionalKey(Latency),
  segment: Schema.optionalKey(Segment),
  context: Schema.optionalKey(Schema.NullOr(Schema.String)),
  variables: Schema.optionalKey(Variables),
  warning: Schema.optionalKey(Schema.String),
  output: Schema.optionalKey(Schema.Json),
  endedBy: Schema.optionalKey(EndedBy)
})
export type Checkpoint = typeof Checkpoint.Type

export const callIdOf = (order: number) => `call-${order}`

/** The fold of a conversation's checkpoints: all that outlives a crash or a dropped line. */
export class Progress {
  readonly #turns = new Map<number, Turn>()
  #orders = 0
  readonly openCalls = new Map<number, OpenCall>()
  readonly latencies: Array<Latency> = []
  readonly segments: Array<Segment> = []
  readonly warnings: Array<string> = []
  position = 0
  context: string | null = null
  variables: Variables = {}
  /** Set once the model has ended the conversation, to `null` if it had nothing to fill. */
  output: Schema.Json | undefined
  endedBy: EndedBy | undefined

  apply({ finished, call, latency, segment, warning, ...settings }: Checkpoint): void {
    if (call) this.openCalls.set(call.order, call)
    if (finished) {
      const { order, turn } = finished
      if (turn.role === "assistant" && turn.text === "") this.#turns.delete(order)
      else this.#turns.set(order, turn)
      this.openCalls.delete(order)
    }
    if (latency) this.latencies.push(latency)
    if (segment) this.segments.push(segment)
    if (warning !== undefined) this.warnings.push(warning)
    this.#orders = Math.max(this.#orders, (finished ?? call)?.order ?? 0)
    Object.assign(this, settings)
  }

  nextOrder(): number {
    return ++this.#orders
  }

  get transcript(): Array<Turn> {
    return this.#inOrder().map(([, turn]) => turn)
  }

  get history(): Array<HistoryItem> {
    return this.#inOrder().map(([order, turn]) => {
      if (turn.role !== "tool") return { role: turn.role, text: turn.text }
      const { role, name, result: output, status } = turn
      return { role, callId: callIdOf(order), name, arguments: turn.arguments, output, failed: status === "error" }
    })
  }

  #inOrder() {
    return [...this.#turns].sort(([a], [b]) => a - b)
  }
}

const decodeCheckpoints = Schema.decodeUnknownEffect(Schema.Array(Checkpoint))

/** Restores a conversation's progress, and saves what is added to it in the background, so that audio never waits. */
export const make = Effect.fnUntraced(function* ({ checkpoints, save }: Pick<AgentRequest, "checkpoints" | "save">) {
  const progress = new Progress()
  const saved = yield* Effect.mapError(
    decodeCheckpoints(checkpoints),
    ({ message }) =>
      new ConversationError({
        code: "CONVERSATION_DAMAGED",
        message: `What this step saved is not a conversation. Retry the step to start afresh. ${message}`
      })
  )
  for (const checkpoint of saved) progress.apply(checkpoint)

  const writes = yield* Queue.unbounded<Effect.Effect<unknown>>()
  const write = (entry: Parameters<typeof save>[0]) =>
    void Queue.offerUnsafe(
      writes,
      Effect.suspend(() => save(entry))
    )

  return {
    progress,
    /** Must run for as long as the journal is in use. */
    writer: Effect.forever(Effect.flatten(Queue.take(writes))),
    write,
    record(checkpoint: Checkpoint): void {
      progress.apply(checkpoint)
      write({ checkpoint })
    },
    /** Returns once all that has been recorded is on disk. */
    flush: Effect.gen(function* () {
      const flushed = yield* Deferred.make<void>()
      yield* Queue.offer(writes, Deferred.succeed(flushed, undefined))
      yield* Deferred.await(flushed)
    })
  }
})

export type Journal = Effect.Success<ReturnType<typeof make>>
