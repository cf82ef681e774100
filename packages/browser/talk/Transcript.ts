/** In ms from the end of the user's turn: their release, their typed text, or the server's word that they stopped. */
export interface TalkLatency {
  /** To the user's final transcript. */
  readonly transcriptMs?: number
  /** To the arrival of the reply's first text, and of its first audio. */
  readonly firstTextMs?: number
  readonly firstAudioMs?: number
  /** To when that audio starts to play. */
  readonly playbackMs?: number
}

export interface TalkTurn {
  /** As in the log. It may repeat after a reconnection, but a turn's index never changes. */
  readonly itemId: string
  readonly role: "user" | "assistant" | "tool"
  /** Since the talk started. */
  readonly atMs: number
  /** All the words so far. For a tool, its output. */
  readonly text: string
  readonly final: boolean
  /** The arguments are JSON, as the model wrote them. */
  readonly call?: { readonly name: string; readonly arguments: string }
  /** Set on a reply that was cut short: how much of its audio was heard. */
  readonly heardMs?: number
  readonly latency: TalkLatency
}

/** The turns of a talk, in the order in which they began. A change makes a new array, and a new turn within it. */
export class Transcript {
  turns: ReadonlyArray<TalkTurn> = []
  readonly #now: () => number
  readonly #indexes = new Map<string, number>()

  constructor(now: () => number) {
    this.#now = now
  }

  find(id: string): TalkTurn | undefined {
    return this.turns[this.#indexes.get(id) ?? -1]
  }

  /** Begins the turn if it is new. */
  update(id: string, role: TalkTurn["role"], change: Partial<TalkTurn> = {}): void {
    const index = this.#indexes.get(id) ?? this.turns.length
    const begun = { itemId: id, role, atMs: Math.round(this.#now()), text: "", final: false, latency: {} }
    this.#indexes.set(id, index)
    this.turns = this.turns.toSpliced(index, 1, { ...(this.turns[index] ?? begun), ...change })
  }

  /** Only the first time counts. */
  measure(id: string, name: keyof TalkLatency, from: number | undefined, to = performance.now()): void {
    const turn = this.find(id)
    if (turn === undefined || from === undefined || name in turn.latency) return
    this.update(id, turn.role, { latency: { ...turn.latency, [name]: Math.round(to - from) } })
  }

  /** No more will come of the turns that are open, and their ids are free again. */
  endSession(): void {
    this.#indexes.clear()
    this.turns = this.turns.map((turn) => (turn.final ? turn : { ...turn, final: true }))
  }
}
