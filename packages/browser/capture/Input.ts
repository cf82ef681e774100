import { BrowserError } from "../BrowserError.ts"
import { listMicrophones, mediaDevices, type Microphone, openTrack } from "./devices.ts"

export interface InputOptions {
  /** From `listMicrophones`. By default, the system's choice. */
  readonly deviceId?: string | undefined
  /** These three are on by default. */
  readonly echoCancellation?: boolean | undefined
  readonly noiseSuppression?: boolean | undefined
  readonly autoGainControl?: boolean | undefined
  /** The microphone in use has changed. With none, the audio is silence. */
  readonly onDevice?: ((device: Microphone | undefined) => void) | undefined
  /** The microphone was lost, and no other could be opened. */
  readonly onError?: ((error: BrowserError) => void) | undefined
}

/** Keeps a microphone connected to a node: the chosen one while it is plugged in, and else the default. */
export class Input {
  readonly #context: AudioContext
  readonly #target: AudioNode
  readonly #options: InputOptions
  readonly #closed = new AbortController()
  #chosen: string | undefined
  #current: { readonly track: MediaStreamTrack; readonly node: AudioNode } | undefined
  #changes: Promise<unknown> = Promise.resolve()

  constructor(context: AudioContext, target: AudioNode, options: InputOptions) {
    this.#context = context
    this.#target = target
    this.#options = options
    mediaDevices().addEventListener("devicechange", () => this.#recover(), { signal: this.#closed.signal })
  }

  get device(): Microphone | undefined {
    const track = this.#current?.track
    return track && { deviceId: track.getSettings().deviceId ?? "", label: track.label }
  }

  /** If the new one cannot be opened, the old one stays. */
  choose(deviceId: string | undefined): Promise<void> {
    return this.#inTurn(async () => {
      await this.#open(deviceId)
      this.#chosen = deviceId
    })
  }

  close(): void {
    this.#closed.abort()
    this.#release()
  }

  #inTurn(change: () => Promise<void>) {
    const done = this.#changes.then(() => (this.#closed.signal.aborted ? undefined : change()))
    this.#changes = done.catch(() => {})
    return done
  }

  async #open(deviceId: string | undefined) {
    const { echoCancellation = true, noiseSuppression = true, autoGainControl = true } = this.#options
    const device = deviceId ? { deviceId: { exact: deviceId } } : {}
    const track = await openTrack({ ...device, echoCancellation, noiseSuppression, autoGainControl })
    // The user may take any time over the browser's question.
    if (this.#closed.signal.aborted) return track.stop()
    this.#release()
    this.#current = { track, node: this.#context.createMediaStreamSource(new MediaStream([track])) }
    this.#current.node.connect(this.#target)
    track.onended = () => {
      this.#release()
      this.#options.onDevice?.(undefined)
      this.#recover()
    }
    this.#options.onDevice?.(this.device)
  }

  #release() {
    if (this.#current === undefined) return
    this.#current.track.onended = null
    this.#current.track.stop()
    this.#current.node.disconnect()
    this.#current = undefined
  }

  #recover() {
    const recovered = this.#inTurn(async () => {
      const chosenIsBack =
        (await listMicrophones()).some(({ deviceId }) => deviceId === this.#chosen) &&
        this.device?.deviceId !== this.#chosen
      // The list may still show a device that has just gone, so failing to open it is no error.
      if (chosenIsBack) await this.#open(this.#chosen).catch(() => {})
      if (this.#current === undefined) await this.#open(undefined)
    })
    recovered.catch((error) => (error instanceof BrowserError ? this.#options.onError?.(error) : reportError(error)))
  }
}
