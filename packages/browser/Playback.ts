import { checkInteger } from "../../services/audio/AudioError.ts"
import { fromInt16 } from "../../services/audio/samples.ts"
import { BrowserError } from "./BrowserError.ts"
import { type Levels, meter } from "./meter.ts"

/** Audio that has been played: a whole chunk, or the part of it before a flush. */
export interface Played {
  readonly id: string
  readonly samples: Int16Array
  /** When it began, by `performance.now()`. */
  readonly atMs: number
}

export interface PlaybackOptions {
  /** 24,000 by default. */
  readonly sampleRate?: number | undefined
  /** The wait before sound starts from silence, which lets later chunks be that much late. 60 by default. */
  readonly leadMs?: number | undefined
  readonly onPlayed?: ((played: Played) => void) | undefined
  /** The queue has run out or been flushed. */
  readonly onIdle?: (() => void) | undefined
}

/** How much of the audio queued under one id was heard. */
export interface Heard {
  readonly id: string
  readonly heardMs: number
  readonly queuedMs: number
}

interface Piece extends Played {
  readonly node: AudioBufferSourceNode
  /** In samples, on the context's clock. */
  readonly start: number
}

const MAX_QUEUE_MINUTES = 10

/** Plays mono PCM16 chunks back to back, and knows how much of them reached the speaker. */
export class Playback {
  readonly #options: PlaybackOptions
  readonly #lead: number
  readonly #context: AudioContext
  readonly #output: GainNode
  readonly #levels: () => Levels
  /** In samples. `played` leaves out the pieces that are still in the queue. */
  readonly #totals = new Map<string, { queued: number; played: number }>()
  readonly #queue: Array<Piece> = []

  constructor(options: PlaybackOptions = {}) {
    const { sampleRate = 24_000, leadMs = 60 } = options
    this.#options = options
    this.#lead = Math.round((sampleRate * checkInteger("leadMs", leadMs, 0, 10_000)) / 1000)
    // At the audio's own rate, so that the browser resamples one stream. Chunks resampled one by one click at the seams.
    this.#context = new AudioContext({ sampleRate: checkInteger("sampleRate", sampleRate, 8000, 96_000) })
    this.#output = new GainNode(this.#context)
    this.#output.connect(this.#context.destination)
    this.#levels = meter(this.#output)
  }

  get playing(): boolean {
    return this.#queue.length > 0
  }

  levels(): Levels {
    return this.#levels()
  }

  /** Queues a chunk under the id of the utterance that it belongs to. Returns when it will begin, as `atMs`. */
  enqueue(samples: Int16Array, id = ""): number {
    const context = this.#context
    if (context.state === "closed") throw new BrowserError("WRONG_STATE", "The playback is closed. Make a new one")
    const last = this.#queue.at(-1)
    const end = last === undefined ? 0 : last.start + last.samples.length
    if (this.#ms(Math.max(0, end - this.#now()) + samples.length) > MAX_QUEUE_MINUTES * 60_000) {
      const message = `At most ${MAX_QUEUE_MINUTES} minutes of audio can wait to be played. Queue the rest later`
      throw new BrowserError("PLAYBACK_FULL", message)
    }
    const buffer = context.createBuffer(1, Math.max(1, samples.length), context.sampleRate)
    buffer.getChannelData(0).set(fromInt16(samples))
    const node = new AudioBufferSourceNode(context, { buffer })

    // The clock is read after the slow part: a start that has passed is put off, and runs into the next chunk.
    const now = this.#now()
    const follows = last !== undefined && end > now
    const start = follows ? end : now + this.#lead
    const atMs = follows ? last.atMs + this.#ms(last.samples.length) : performance.now() + this.#ms(this.#lead)
    if (samples.length === 0) return atMs
    const piece = { id, samples, atMs, start, node }
    node.onended = () => this.#retire(this.#queue.indexOf(piece) + 1, Infinity)
    node.connect(this.#output)
    node.start(start / context.sampleRate)
    this.#queue.push(piece)
    const { queued = 0, played = 0 } = this.#totals.get(id) ?? {}
    this.#totals.set(id, { queued: queued + samples.length, played })
    if (context.state === "suspended") this.resume().catch(() => {})
    return atMs
  }

  /** By the audio clock, which stands still while the browser holds sound back. Gaps between chunks do not count. */
  heard(id = ""): Heard {
    const { queued = 0, played = 0 } = this.#totals.get(id) ?? {}
    const now = this.#now()
    const heard = this.#queue.reduce((sum, piece) => sum + (piece.id === id ? playedOf(piece, now).length : 0), played)
    return { id, heardMs: this.#ms(heard), queuedMs: this.#ms(queued) }
  }

  /** Falls silent at once. Returns the utterances that this cut short or dropped. */
  flush(): Array<Heard> {
    const now = this.#now()
    const cut = this.#queue.filter((piece) => piece.start + piece.samples.length > now)
    this.#retire(this.#queue.length, now)
    return Array.from(new Set(cut.map(({ id }) => id)), (id) => this.heard(id))
  }

  /** Call it from a click if the playback was made before any: until then browsers hold sound back. */
  resume(): Promise<void> {
    return this.#context.resume()
  }

  async close(): Promise<void> {
    this.flush()
    if (this.#context.state !== "closed") await this.#context.close()
  }

  /** Takes the first pieces off the queue, as played up to `until`. */
  #retire(count: number, until: number) {
    const played = this.#queue.splice(0, count).map((piece) => {
      const samples = playedOf(piece, until)
      piece.node.onended = null
      piece.node.stop()
      piece.node.disconnect()
      this.#totals.get(piece.id)!.played += samples.length
      return { id: piece.id, samples, atMs: piece.atMs }
    })
    for (const piece of played) if (piece.samples.length > 0) this.#options.onPlayed?.(piece)
    if (count > 0 && !this.playing) this.#options.onIdle?.()
  }

  /** Samples before this have gone to the device, and cannot be called back. */
  #now() {
    return Math.round(this.#context.currentTime * this.#context.sampleRate)
  }

  #ms(samples: number) {
    return (1000 * samples) / this.#context.sampleRate
  }
}

const playedOf = ({ samples, start }: Piece, until: number) => samples.subarray(0, Math.max(0, until - start))
