import { AudioError, checkChoice, checkInteger } from "./AudioError.ts"
import { concatSamples } from "./samples.ts"

export type TensorShape = readonly [batch: number, channels: number, patch: number, features: number]

export interface Tensor {
  readonly shape: TensorShape
  /** In row-major order. */
  readonly data: Float32Array
}

export interface TensorOptions {
  /** Channels must be 1. A batch of 0 or -1 gives one tensor of every patch, at the end. */
  readonly shape: TensorShape
  /** Frames from the start of one patch to the next. 0, the default, means no overlap. */
  readonly patchHop?: number | undefined
  /** Patches from the start of one batch to the next. 0, the default, means no overlap. */
  readonly batchHop?: number | undefined
  /** For frames left at the end: `repeat`, the default, cycles them to fill a patch. */
  readonly lastPatch?: "repeat" | "discard" | undefined
  /** For patches left at the end: `push`, the default, gives them as a smaller batch. */
  readonly lastBatch?: "push" | "discard" | undefined
}

const MAX_DIMENSION = 2 ** 20

/** Groups of `size` items, starting every `hop` items. */
const sliding = (size: number, hop: number) => {
  const held: Array<Float32Array> = []
  return {
    add(item: Float32Array) {
      if (held.push(item) < size) return []
      const group = held.slice()
      held.splice(0, hop || size)
      return [group]
    },
    /** Everything from the first start that could not fill a group. */
    takeRest: () => held.splice(0)
  }
}

/** Gathers frames of features into patches, and patches into batches, as a model takes them. */
export class TensorBuilder {
  readonly #patchSize: number
  readonly #features: number
  readonly #repeatsPatch: boolean
  readonly #pushesBatch: boolean
  readonly #patches: ReturnType<typeof sliding>
  readonly #batches: ReturnType<typeof sliding>

  constructor({ shape, patchHop = 0, batchHop = 0, lastPatch = "repeat", lastBatch = "push" }: TensorOptions) {
    const [batch, channels, patch, features] = shape
    const batchSize = checkInteger("The batch size", batch, -1, MAX_DIMENSION) > 0 ? batch : Infinity
    if (channels !== 1) throw new AudioError("AUDIO_OPTION_INVALID", `A tensor has 1 channel, not ${channels}`)
    this.#patchSize = checkInteger("The patch size", patch, 1, MAX_DIMENSION)
    this.#features = checkInteger("The number of features", features, 1, MAX_DIMENSION)
    this.#repeatsPatch = checkChoice("lastPatch", lastPatch, ["repeat", "discard"]) === "repeat"
    this.#pushesBatch = checkChoice("lastBatch", lastBatch, ["push", "discard"]) === "push" || batch <= 0
    this.#patches = sliding(patch, checkInteger("patchHop", patchHop, 0, patch))
    this.#batches = sliding(batchSize, checkInteger("batchHop", batchHop, 0, batchSize))
  }

  /** The frame is copied, so it may be a view that is about to be reused. */
  push(frame: Float32Array): Array<Tensor> {
    if (frame.length !== this.#features) {
      throw new AudioError(
        "AUDIO_INVALID",
        `A frame has ${frame.length} values, where the shape says ${this.#features}`
      )
    }
    return this.#patches.add(frame.slice()).flatMap((frames) => this.#addPatch(frames))
  }

  flush(): Array<Tensor> {
    const frames = this.#patches.takeRest()
    const tensors =
      this.#repeatsPatch && frames.length > 0
        ? this.#addPatch(Array.from({ length: this.#patchSize }, (_, i) => frames[i % frames.length]!))
        : []
    const patches = this.#batches.takeRest()
    return this.#pushesBatch && patches.length > 0 ? [...tensors, this.#tensor(patches)] : tensors
  }

  #addPatch(frames: ReadonlyArray<Float32Array>) {
    return this.#batches.add(concatSamples(frames)).map((patches) => this.#tensor(patches))
  }

  #tensor(patches: ReadonlyArray<Float32Array>): Tensor {
    return { shape: [patches.length, 1, this.#patchSize, this.#features], data: concatSamples(patches) }
  }
}
