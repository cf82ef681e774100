import { checkInteger, checkSampleRate } from "../../../services/audio/AudioError.ts"
import { BrowserError } from "../BrowserError.ts"
import { type Levels, meter } from "../meter.ts"
import { type Chunk, Chunker } from "./Chunker.ts"
import { type CompressedOptions, type Compressor, compressor } from "./compressor.ts"
import { mediaDevices, type Microphone } from "./devices.ts"
import { Input, type InputOptions } from "./Input.ts"
import { openTap, type Tap } from "./tap.ts"

export type CaptureState = "inactive" | "starting" | "active" | "paused" | "stopping"

export interface CaptureOptions extends InputOptions {
  /** 24,000 by default. */
  readonly sampleRate?: number | undefined
  /** 40 by default. */
  readonly chunkMs?: number | undefined
  /** Where `workletSource` is served. Needed only under a content security policy that forbids `blob:` scripts. */
  readonly workletUrl?: string | URL | undefined
  /** Also makes a compressed recording, which `stop` gives. */
  readonly compressed?: boolean | CompressedOptions | undefined
  readonly onChunk?: ((chunk: Chunk) => void) | undefined
  readonly onState?: ((state: CaptureState) => void) | undefined
}

/** What lives from one start to its stop. */
interface Take {
  readonly context: AudioContext
  /** Every microphone feeds this node, and all else reads from it. */
  readonly hub: GainNode
  readonly input: Input
  readonly chunker: Chunker
  readonly levels: () => Levels
  tap?: Tap
  compressor?: Compressor
  stopped?: Promise<Blob | undefined>
}

/** The microphone, as mono PCM16 in chunks of one size. */
export class Capture {
  readonly #options: CaptureOptions
  readonly #sampleRate: number
  readonly #chunkSize: number
  #deviceId: string | undefined
  #state: CaptureState = "inactive"
  #muted = false
  #take: Take | undefined

  constructor(options: CaptureOptions = {}) {
    const { sampleRate = 24_000, chunkMs = 40 } = options
    this.#options = options
    this.#sampleRate = checkSampleRate(sampleRate)
    this.#chunkSize = Math.round((sampleRate * checkInteger("chunkMs", chunkMs, 5, 1000)) / 1000)
    this.#deviceId = options.deviceId
  }

  get state(): CaptureState {
    return this.#state
  }

  get engine(): Tap["engine"] | undefined {
    return this.#take?.tap?.engine
  }

  get device(): Microphone | undefined {
    return this.#take?.input.device
  }

  /** While muted, chunks keep coming, and are silent. */
  get muted(): boolean {
    return this.#muted
  }

  set muted(muted: boolean) {
    this.#muted = muted
    if (this.#take) this.#take.hub.gain.value = muted ? 0 : 1
  }

  levels(): Levels | undefined {
    return this.#take?.levels()
  }

  /** If `stop` comes first, this resolves with nothing started. */
  async start(): Promise<void> {
    if (this.#take) throw new BrowserError("WRONG_STATE", `The capture is ${this.#state}. Await stop() first`)
    const { compressed, workletUrl } = this.#options
    const take = (this.#take = this.#newTake())
    this.#enter("starting")
    try {
      if (compressed) take.compressor = compressor(take.context, take.hub, compressed === true ? {} : compressed)
      take.tap = await openTap(take.hub, workletUrl, (samples) => this.#take === take && take.chunker.push(samples))
      await take.input.choose(this.#deviceId)
      // A page that holds the microphone may start audio with no click.
      if (!take.stopped) await take.context.resume()
      if (!take.stopped) this.#flow(take)
    } catch (error) {
      if (take.stopped) return
      await this.stop()
      throw error
    }
  }

  /** No audio is taken until `resume`, and positions go on from where they were. The microphone stays open. */
  async pause(): Promise<void> {
    if (this.#state !== "active") return
    const shut = this.#take?.tap?.shut()
    this.#take?.compressor?.pause()
    this.#enter("paused")
    await shut
  }

  resume(): void {
    if (this.#take && this.#state === "paused") this.#flow(this.#take)
  }

  /** Changes the microphone, at once if capturing. `undefined` is the system's choice. */
  async setDevice(deviceId: string | undefined): Promise<void> {
    await this.#take?.input.choose(deviceId)
    this.#deviceId = deviceId
  }

  /** Delivers the last chunk, frees the microphone, and gives the compressed recording if there is one. */
  async stop(): Promise<Blob | undefined> {
    const take = this.#take
    if (take === undefined || take.stopped) return take?.stopped
    take.stopped = this.#finish(take)
    this.#enter("stopping")
    return take.stopped
  }

  #newTake(): Take {
    mediaDevices()
    // At the device's own rate: not every browser can join a microphone to a context of another.
    const context = new AudioContext()
    const hub = new GainNode(context, { gain: this.#muted ? 0 : 1, channelCount: 1, channelCountMode: "explicit" })
    const deliver = (chunk: Chunk) => this.#options.onChunk?.(chunk)
    const chunker = new Chunker(context.sampleRate, this.#sampleRate, this.#chunkSize, deliver)
    return { context, hub, chunker, input: new Input(context, hub, this.#options), levels: meter(hub) }
  }

  #flow(take: Take) {
    take.tap?.open()
    take.compressor?.record()
    this.#enter("active")
  }

  async #finish(take: Take) {
    try {
      const [recording] = await Promise.all([take.compressor?.finish(), take.tap?.shut()])
      take.chunker.flush()
      return recording
    } finally {
      take.input.close()
      await take.context.close()
      this.#take = undefined
      this.#enter("inactive")
    }
  }

  #enter(state: CaptureState) {
    this.#state = state
    this.#options.onState?.(state)
  }
}
