import { int16Resampler } from "../../audio/Resampler.ts"
import type { Pcm } from "../Voice.ts"
import { LINE_RATE } from "./Line.ts"
import { type Turn, wordsWithin } from "./Turn.ts"

/** Brisk speech. It bounds what was heard of a reply whose text has run ahead of its audio. */
const CHARACTERS_PER_MS = 0.018
/** How many finished replies a caller may still say that it heard less of. */
const AMENDABLE = 8

interface Reply {
  readonly order: number
  text: string
  startMs: number
  /** How much audio had been queued before this reply's. */
  offsetMs: number
  receivedMs: number
  status: "streaming" | "completed" | "broken off"
  toLineRate?: (samples: Int16Array) => Int16Array
}

export interface Truncation {
  readonly responseId: string
  readonly heardMs: number
}

const turnOf = (reply: Reply, heardMs: number, endMs: number) => {
  const interrupted = reply.status !== "completed" || heardMs < reply.receivedMs
  const share = reply.receivedMs === 0 ? 0 : heardMs / reply.receivedMs
  const bound = reply.status === "completed" ? Infinity : heardMs * CHARACTERS_PER_MS
  const text = (interrupted ? wordsWithin(reply.text, Math.min(share * reply.text.length, bound)) : reply.text).trim()
  return { role: "assistant", text, interrupted, startMs: Math.round(reply.startMs), endMs: Math.round(endMs) } as const
}

/** Follows the assistant's replies from their arrival to the user's ear. A reply is a turn once it has been heard. */
export class Playback {
  readonly #replies = new Map<string, Reply>()
  readonly #finished = new Map<string, { readonly reply: Reply; heardMs: number }>()
  readonly #onTurn: (order: number, turn: Turn) => void
  #queuedMs = 0
  /** When all the queued audio will have played, or did. */
  #endsAt: number | undefined

  constructor(onTurn: (order: number, turn: Turn) => void) {
    this.#onTurn = onTurn
  }

  get endsAt(): number | undefined {
    return this.#endsAt
  }

  get pending(): boolean {
    return this.#replies.size > 0
  }

  unplayedMs(now: number): number {
    return Math.max(0, (this.#endsAt ?? now) - now)
  }

  start(id: string, order: number, now: number): void {
    this.#replies.set(id, { order, text: "", startMs: now, offsetMs: 0, receivedMs: 0, status: "streaming" })
  }

  /** False once the reply has been cut. */
  write(id: string, delta: string): boolean {
    const reply = this.#replies.get(id)
    if (reply !== undefined) reply.text += delta
    return reply !== undefined
  }

  /** The samples for the line. Nothing for audio that was still on its way when its reply was cut. */
  play(id: string, { samples, sampleRate }: Pcm, now: number): Int16Array | undefined {
    const reply = this.#replies.get(id)
    if (reply === undefined || samples.length === 0) return undefined
    const ms = (1000 * samples.length) / sampleRate
    const startsAt = now + this.unplayedMs(now)
    if (reply.toLineRate === undefined) {
      reply.toLineRate = int16Resampler(sampleRate, LINE_RATE)
      reply.offsetMs = this.#queuedMs
      reply.startMs = startsAt
    }
    reply.receivedMs += ms
    this.#queuedMs += ms
    this.#endsAt = startsAt + ms
    return reply.toLineRate(samples)
  }

  /** False once the reply has been cut. */
  done(id: string, text: string, completed: boolean): boolean {
    const reply = this.#replies.get(id)
    if (reply === undefined) return false
    reply.text = text || reply.text
    reply.status = completed ? "completed" : "broken off"
    return true
  }

  /** The caller's word on how far it has played outranks the clock's. False if the reply is not playing. */
  report(id: string, heardMs: number, now: number): boolean {
    const reply = this.#replies.get(id)
    if (reply === undefined || reply.receivedMs === 0) return false
    this.#endsAt = now + this.#queuedMs - reply.offsetMs - Math.max(0, Math.min(heardMs, reply.receivedMs))
    return true
  }

  /** Shortens a finished reply. It never grows, since the provider has already forgotten the rest. */
  amend(id: string, ms: number): Array<Truncation> {
    const finished = this.#finished.get(id)
    const heardMs = Math.floor(Math.max(0, ms))
    if (finished === undefined || heardMs >= Math.floor(finished.heardMs)) return []
    const { reply } = finished
    finished.heardMs = heardMs
    this.#onTurn(reply.order, turnOf(reply, heardMs, reply.startMs + heardMs))
    return heardMs > 0 ? [{ responseId: id, heardMs }] : []
  }

  /** Finishes the replies that have played out. */
  settle(now: number): void {
    for (const [id, reply] of this.#replies) {
      if (reply.status !== "streaming" && this.#unheardMs(reply, now) === 0) this.#finish(id, reply, now)
    }
  }

  /** Ends every reply where the user has got to, and gives those that the provider should cut short. */
  cut(now: number): Array<Truncation> {
    this.settle(now)
    const truncations = Array.from(this.#replies, ([responseId, reply]) => ({
      responseId,
      heardMs: Math.floor(this.#finish(responseId, reply, now))
    }))
    if (this.unplayedMs(now) > 0) this.#endsAt = now
    return truncations.filter(({ heardMs }) => heardMs > 0)
  }

  #unheardMs({ offsetMs, receivedMs }: Reply, now: number) {
    const unheard = offsetMs + receivedMs - (this.#queuedMs - this.unplayedMs(now))
    // The sums are of fractions, so a reply that has played out may seem to have a sliver left.
    return unheard < 1e-3 ? 0 : Math.min(receivedMs, unheard)
  }

  #finish(id: string, reply: Reply, now: number): number {
    this.#replies.delete(id)
    const heardMs = reply.receivedMs - this.#unheardMs(reply, now)
    this.#finished.set(id, { reply, heardMs })
    if (this.#finished.size > AMENDABLE) this.#finished.delete(this.#finished.keys().next().value!)
    const turn = turnOf(reply, heardMs, Math.max(reply.startMs + heardMs, Math.min(now, this.#endsAt ?? now)))
    if (turn.text !== "") this.#onTurn(reply.order, turn)
    return heardMs
  }
}
