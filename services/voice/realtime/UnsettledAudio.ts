import { splitSamples } from "../pcm.ts"

const MAX_SECONDS = 30
/** Enough to hold the start of a turn that the provider has not yet noticed. */
const IDLE_SECONDS = 3

/**
 * The user's audio that has been sent but has not yet become a turn. If the line drops, it is sent again. It is kept in
 * one buffer, since thousands of small live chunks make the garbage collector pause every conversation in the process.
 */
export class UnsettledAudio {
  readonly #sampleRate: number
  #buffer = new Int16Array(0)
  /** Positions count the samples sent on this line. This is that of the buffer's first. */
  #origin = 0
  #start = 0
  #end = 0
  #commits: Array<number> = []

  constructor(sampleRate: number) {
    this.#sampleRate = sampleRate
  }

  get position(): number {
    return this.#end
  }

  /** Whether any audio before `position` is still here. */
  holds(position: number): boolean {
    return this.#start < position
  }

  push(samples: Int16Array, inTurn: boolean): void {
    this.settle(this.#end - (inTurn ? MAX_SECONDS : IDLE_SECONDS) * this.#sampleRate)
    if (this.#end + samples.length - this.#origin > this.#buffer.length) {
      const held = this.#between(this.#start, this.#end)
      const wanted = 2 * Math.max(held.length + samples.length, this.#sampleRate)
      if (wanted > 1.5 * this.#buffer.length) this.#buffer = new Int16Array(wanted)
      this.#buffer.set(held)
      this.#origin = this.#start
    }
    this.#buffer.set(samples, this.#end - this.#origin)
    this.#end += samples.length
  }

  commit(): void {
    this.#commits.push(this.#end)
  }

  /** Forgets the audio before `position`, and the commit that ended it. */
  settle(position = this.#end): void {
    this.#start = Math.min(Math.max(this.#start, position), this.#end)
    while ((this.#commits[0] ?? Infinity) <= this.#start) this.#commits.shift()
  }

  /** Empties it for a new line, whose positions start from zero. Audio comes a second at a time. */
  take(): Array<Int16Array | "commit"> {
    const edges = [this.#start, ...this.#commits]
    const taken = edges.flatMap((from, index) => [
      ...(index > 0 ? ["commit" as const] : []),
      ...splitSamples(this.#between(from, edges[index + 1] ?? this.#end).slice(), this.#sampleRate)
    ])
    this.#origin = this.#start = this.#end = 0
    this.#commits = []
    return taken
  }

  #between(from: number, to: number) {
    return this.#buffer.subarray(from - this.#origin, to - this.#origin)
  }
}
