/** In place of a value: the node was left out because a person said no, and so is whatever needs it. */
export const withheld = Symbol("withheld")

/** Under this key, which is no node's id: how many passes the last loop made. */
export const lastLoop = " loop"

/**
 * The newest value of each node. Branches that run side by side each write to a layer of their own, so that what one
 * sees never depends on how far another has got.
 */
export class Values {
  readonly #own = new Map<string, unknown>()
  readonly #below: Values | undefined

  constructor(below?: Values) {
    this.#below = below
  }

  /** Also gives `withheld`. */
  raw(id: string): unknown {
    const value = this.#own.get(id)
    return value !== undefined || this.#own.has(id) ? value : this.#below?.raw(id)
  }

  get(id: string): unknown {
    const value = this.raw(id)
    return value === withheld ? undefined : value
  }

  set(id: string, value: unknown): void {
    this.#own.set(id, value)
  }

  ids(): ReadonlyArray<string> {
    const all = new Set([...(this.#below?.ids() ?? []), ...this.#own.keys()])
    return [...all].filter((id) => id !== lastLoop && this.get(id) !== undefined)
  }

  /** Hands what was written here to the layer below. */
  merge(): void {
    for (const [id, value] of this.#own) this.#below?.set(id, value)
  }
}
