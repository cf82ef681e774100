const MAX_SECONDS = 30
/** Enough to hold the start of a turn that the provider has not yet noticed. */
const IDLE_SECONDS = 3

/** The user's audio that has been sent but has not yet become a turn. If the line drops, it is sent again. */
export class UnsettledAudio {
  readonly #sampleRate: number
  #chunks: Array<Int16Array | "commit"> = []
  /** Positions count the samples sent on this line. */
  #start = 0
  #end = 0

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
    this.#chunks.push(samples)
    this.settle(this.#end - (inTurn ? MAX_SECONDS : IDLE_SECONDS) * this.#sampleRate)
    this.#end += samples.length
  }

  commit(): void {
    this.#chunks.push("commit")
  }

  /** Forgets the audio before `position`, and the commit that ended it. */
  settle(position = this.#end): void {
    for (let first = this.#chunks[0]; first !== undefined; first = this.#chunks[0]) {
      if (first !== "commit" && this.#start + first.length > position) {
        const settled = Math.max(0, position - this.#start)
        if (settled > 0) this.#chunks[0] = first.subarray(settled)
        this.#start += settled
        return
      }
      this.#chunks.shift()
      if (first !== "commit") this.#start += first.length
    }
  }

  /** Empties it for a new line, whose positions start from zero. */
  take(): Array<Int16Array | "commit"> {
    this.#start = this.#end = 0
    return this.#chunks.splice(0)
  }
}
