import { checkChoice, checkInteger } from "./AudioError.ts"
import { PhantomBuffer, type PhantomReader } from "./PhantomBuffer.ts"

export interface FrameOptions {
  readonly size: number
  /** From the start of one frame to the next. By default `size`; more than that skips samples. */
  readonly hop?: number | undefined
  /** For last samples that no whole frame holds: `pad`, the default, makes one more frame with zeros. */
  readonly lastFrame?: "pad" | "discard" | undefined
}

export const MAX_FRAME_SIZE = 2 ** 20

/** Cuts chunks of any length into frames. Each frame is a view that is overwritten once the next is asked for. */
export class Framer {
  readonly #size: number
  readonly #hop: number
  readonly #pads: boolean
  readonly #ring: PhantomBuffer
  readonly #reader: PhantomReader
  #frames = 0

  constructor({ size, hop = size, lastFrame = "pad" }: FrameOptions) {
    this.#size = checkInteger("size", size, 1, MAX_FRAME_SIZE)
    this.#hop = checkInteger("hop", hop, 1, 2 ** 31)
    this.#pads = checkChoice("lastFrame", lastFrame, ["pad", "discard"]) === "pad"
    this.#ring = new PhantomBuffer(4 * size, size)
    this.#reader = this.#ring.addReader()
  }

  *push(samples: Float32Array): Generator<Float32Array, void> {
    for (let at = 0; at < samples.length;) {
      at += this.#ring.write(samples.subarray(at))
      for (let frame = this.#next(); frame !== undefined; frame = this.#next()) {
        this.#frames++
        yield frame
      }
    }
  }

  /** The padded last frame, if there is one. */
  flush(): Array<Float32Array> {
    const covered = this.#frames === 0 ? 0 : (this.#frames - 1) * this.#hop + this.#size
    const rest = this.#reader.acquire(this.#reader.available)!
    const frames = this.#pads && rest.length > 0 && this.#ring.written > covered ? [new Float32Array(this.#size)] : []
    frames[0]?.set(rest)
    this.#ring.reset()
    this.#frames = 0
    return frames
  }

  #next() {
    const reader = this.#reader
    reader.release(Math.min(this.#frames * this.#hop - reader.position, reader.available))
    return reader.acquire(this.#size)
  }
}
