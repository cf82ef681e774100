import { Framer } from "../../../services/audio/Framer.ts"
import { Resampler } from "../../../services/audio/Resampler.ts"
import { toInt16 } from "../../../services/audio/samples.ts"

export interface Chunk {
  /** Mono PCM16, the caller's to keep. */
  readonly samples: Int16Array<ArrayBuffer>
  /** How many samples came before this chunk. */
  readonly position: number
}

/** From blocks of any length at the device's rate to chunks of one size at the rate asked for. */
export class Chunker {
  readonly #resampler: Resampler
  readonly #framer: Framer
  readonly #deliver: (chunk: Chunk) => void
  #position = 0

  constructor(fromRate: number, toRate: number, size: number, deliver: (chunk: Chunk) => void) {
    this.#resampler = new Resampler(fromRate, toRate)
    this.#framer = new Framer({ size })
    this.#deliver = deliver
  }

  push(samples: Float32Array): void {
    this.#emit(this.#framer.push(this.#resampler.push(samples)))
  }

  /** Delivers what is held back, filled up with silence. */
  flush(): void {
    this.#emit(this.#framer.push(this.#resampler.flush()))
    this.#emit(this.#framer.flush())
  }

  #emit(frames: Iterable<Float32Array>) {
    for (const frame of frames) {
      const position = this.#position
      this.#position += frame.length
      try {
        this.#deliver({ samples: toInt16(frame), position })
      } catch (error) {
        // A callback that throws must not cost the rest of the block.
        reportError(error)
      }
    }
  }
}
