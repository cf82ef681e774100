import { AudioError, checkInteger } from "./AudioError.ts"

export interface PhantomReader {
  /** How many samples have been written and not yet released by this reader. */
  readonly available: number
  /** The index, among all samples ever written, of the next one to read. */
  readonly position: number
  /** A view of the next samples, or `undefined` if there are too few. It stays true until they are released. */
  acquire(length: number): Float32Array | undefined
  /** Moves on. Releasing fewer than were acquired makes the next view overlap this one. */
  release(length: number): void
  /** Stops holding the writer back. */
  close(): void
}

const MAX_CAPACITY = 2 ** 28

/**
 * A ring of samples with one writer and any number of readers. A phantom zone past the end mirrors the ring's first
 * `maxView` samples, so a view that wraps is still contiguous and nothing is copied to read it.
 */
export class PhantomBuffer {
  readonly capacity: number
  readonly maxView: number
  readonly #data: Float32Array
  readonly #cursors = new Set<{ position: number }>()
  #written = 0
  #acquired = 0

  constructor(capacity: number, maxView: number) {
    this.capacity = checkInteger("capacity", capacity, 1, MAX_CAPACITY)
    this.maxView = checkInteger("maxView", maxView, 1, capacity)
    this.#data = new Float32Array(capacity + maxView)
  }

  get written(): number {
    return this.#written
  }

  /** How much can be written before the slowest reader would lose a sample. */
  get free(): number {
    let slowest = this.#written
    for (const cursor of this.#cursors) slowest = Math.min(slowest, cursor.position)
    return this.capacity - (this.#written - slowest)
  }

  /** A view to fill and then `release`, or `undefined` if there is no room yet. */
  acquire(length: number): Float32Array | undefined {
    const view = this.#view(this.#written, length, this.free)
    this.#acquired = view?.length ?? 0
    return view
  }

  /** Shows readers the first `length` samples of the acquired view. */
  release(length: number): void {
    const start = this.#written % this.capacity
    const end = start + checkInteger("The length released", length, 0, this.#acquired)
    if (start < this.maxView) this.#data.copyWithin(this.capacity + start, start, Math.min(end, this.maxView))
    if (end > this.capacity) this.#data.copyWithin(0, this.capacity, end)
    this.#written += length
    this.#acquired = 0
  }

  /** Copies in as many of `samples` as there is room for, and says how many. */
  write(samples: Float32Array): number {
    const total = Math.min(samples.length, this.free)
    for (let at = 0; at < total; at += this.maxView) {
      const piece = samples.subarray(at, Math.min(total, at + this.maxView))
      this.acquire(piece.length)!.set(piece)
      this.release(piece.length)
    }
    return total
  }

  /** A reader of what is written from now on, or with `fromStart`, of everything. */
  addReader({ fromStart = false }: { readonly fromStart?: boolean } = {}): PhantomReader {
    if (fromStart && this.#written + this.#acquired > this.capacity) {
      throw new AudioError("AUDIO_OPTION_INVALID", "The first samples are overwritten. Add this reader sooner")
    }
    const cursor = { position: fromStart ? 0 : this.#written }
    const available = () => (this.#cursors.has(cursor) ? this.#written - cursor.position : 0)
    this.#cursors.add(cursor)
    return {
      get available() {
        return available()
      },
      get position() {
        return cursor.position
      },
      acquire: (length) => this.#view(cursor.position, length, available()),
      release: (length) => void (cursor.position += checkInteger("The length released", length, 0, available())),
      close: () => void this.#cursors.delete(cursor)
    }
  }

  /** Empties the ring and takes every reader back to the start. */
  reset(): void {
    this.#written = this.#acquired = 0
    for (const cursor of this.#cursors) cursor.position = 0
  }

  #view(position: number, length: number, limit: number) {
    if (checkInteger("The length of a view", length, 0, this.maxView) > limit) return undefined
    const start = position % this.capacity
    return this.#data.subarray(start, start + length)
  }
}
