import { BrowserError, messageOf } from "../BrowserError.ts"
import { Capture, type CaptureOptions } from "../capture/Capture.ts"
import type { Microphone } from "../capture/devices.ts"
import type { Levels } from "../meter.ts"
import { Playback } from "../Playback.ts"
import { Dialogue, type TalkActivity } from "./Dialogue.ts"
import { Link, type LinkOptions } from "./Link.ts"
import { Log, type TalkLogEntry } from "./Log.ts"
import { Mix } from "./Mix.ts"
import { appendEvent, RATE, sessionEvent, type SessionSettings } from "./protocol.ts"
import { declareTools, type TalkTool } from "./tools.ts"
import { type TalkTurn, Transcript } from "./Transcript.ts"

export interface TalkOptions extends LinkOptions {
  /** Without it, the server finds turns by voice activity. */
  readonly pushToTalk?: boolean | undefined
  /** Sent at the start of every connection. */
  readonly session?: SessionSettings | undefined
  readonly tools?: Readonly<Record<string, TalkTool>> | undefined
  /** Keeps both voices in memory, for `recording`. */
  readonly record?: boolean | undefined
  readonly capture?:
    | Pick<CaptureOptions, "workletUrl" | "deviceId" | "echoCancellation" | "noiseSuppression" | "autoGainControl">
    | undefined
}

export interface TalkState {
  readonly connection: "idle" | "connecting" | "connected" | "reconnecting" | "ended" | "failed"
  readonly activity: TalkActivity
  readonly turns: ReadonlyArray<TalkTurn>
  readonly pushToTalk: boolean
  readonly muted: boolean
  readonly device: Microphone | undefined
  /** Why the talk failed, or else the last problem that it lived through. */
  readonly error: BrowserError | undefined
}

const CHUNK_MS = 40
/** Sent after a release: the last word is still on its way from the microphone, and a turn needs 100 ms of audio. */
const TAIL_CHUNKS = 4

/** One spoken conversation with a server of the OpenAI Realtime protocol. */
export class Talk {
  readonly #options: TalkOptions
  readonly #listeners = new Set<(state: TalkState) => void>()
  readonly #transcript = new Transcript(() => performance.now() - this.#startedAt)
  readonly #log = new Log(() => performance.now() - this.#startedAt)
  readonly #mix: Mix | undefined
  readonly #capture: Capture
  readonly #link: Link
  /** Made by `start`, since a playback holds the speaker. */
  #live: { readonly playback: Playback; readonly dialogue: Dialogue } | undefined
  #startedAt = 0
  #state: TalkState
  #press: { releasedAt?: number; tail: number } | undefined

  constructor(options: TalkOptions) {
    const { pushToTalk = false } = options
    this.#options = options
    this.#mix = options.record ? new Mix() : undefined
    const unset = { turns: this.#transcript.turns, device: undefined, error: undefined }
    this.#state = { connection: "idle", activity: "listening", pushToTalk, muted: false, ...unset }
    this.#capture = new Capture({
      ...options.capture,
      sampleRate: RATE,
      chunkMs: CHUNK_MS,
      onChunk: ({ samples }) => this.#onChunk(samples),
      onDevice: (device) => this.#publish({ device }),
      onError: (error) => this.#publish({ error })
    })
    this.#link = new Link(options, this.#log, {
      greeting: () => this.#sessionEvent(),
      onReady: () => this.#publish({ connection: "connected" }),
      onEvent: (event) => this.#act((dialogue) => dialogue.receive(event)),
      onProblem: (error) => this.#publish({ error }),
      onDrop: () => {
        this.#live?.dialogue.endSession()
        if (this.#press) this.#live?.dialogue.press()
        this.#publish({ connection: "reconnecting" })
      }
    })
  }

  /** The same object until something in it changes. */
  get state(): TalkState {
    return this.#state
  }

  /** Returns what unsubscribes. */
  readonly subscribe = (listener: (state: TalkState) => void): (() => void) => {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  /** Opens the microphone, then connects. Resolves once connected or stopped, and rejects if the talk fails first. */
  async start(): Promise<void> {
    if (this.#state.connection !== "idle") throw new BrowserError("WRONG_STATE", "A Talk starts once. Make a new one")
    this.#startedAt = performance.now()
    await new Promise<void>((resolve, reject) => {
      this.subscribe(({ connection, error }) => {
        if (connection === "failed") reject(error)
        else if (connection !== "connecting") resolve()
      })
      this.#run().then(
        () => this.stop(),
        (error) => this.#end({ connection: "failed", error: asBrowserError(error) })
      )
    })
  }

  /** Hangs up. The turns, the log and the recording stay. */
  stop(): Promise<void> {
    return this.#end({ connection: "ended" })
  }

  /** In push to talk, begins a turn, and cuts off the reply. */
  press(): void {
    if (!this.#state.pushToTalk) return
    this.#act((dialogue) => {
      if (!this.#press) dialogue.press()
      this.#press = { tail: TAIL_CHUNKS }
    })
  }

  release(): void {
    if (this.#press) this.#press.releasedAt ??= performance.now()
  }

  /** A typed turn. */
  say(text: string): void {
    if (text.trim() !== "") this.#act((dialogue) => dialogue.say(text))
  }

  interrupt(): void {
    this.#act((dialogue) => dialogue.interrupt())
  }

  setPushToTalk(pushToTalk: boolean): void {
    if (pushToTalk === this.#state.pushToTalk) return
    this.#press = undefined
    this.#live?.dialogue.abandonTurn()
    this.#publish({ pushToTalk })
    this.#link.send(this.#sessionEvent())
  }

  setMuted(muted: boolean): void {
    this.#capture.muted = muted
    this.#publish({ muted })
  }

  setDevice(deviceId: string | undefined): Promise<void> {
    return this.#capture.setDevice(deviceId)
  }

  levels(): { readonly microphone: Levels | undefined; readonly speaker: Levels | undefined } {
    return { microphone: this.#capture.levels(), speaker: this.#live?.playback.levels() }
  }

  log(): Array<TalkLogEntry> {
    return structuredClone(this.#log.entries)
  }

  /** A WAV of what has been sent and heard so far. It needs the `record` option. */
  recording(): Blob | undefined {
    return this.#mix?.toWav()
  }

  async #run() {
    const playback = new Playback({
      sampleRate: RATE,
      onPlayed: (played) => {
        this.#mix?.assistant(played)
        this.#live?.dialogue.reportHeard(played.id)
      },
      // Later, since a flush comes in the middle of a change.
      onIdle: () => queueMicrotask(() => this.#publish())
    })
    const dialogue = new Dialogue({
      link: this.#link,
      playback,
      transcript: this.#transcript,
      tools: this.#options.tools ?? {},
      onProblem: (error) => this.#publish({ error })
    })
    this.#live = { playback, dialogue }
    this.#publish({ connection: "connecting" })
    if (this.#live) await this.#capture.start()
    await this.#link.run()
    // A server that hangs up may have sent its last words faster than they play.
    while (playback.playing) await new Promise((resolve) => setTimeout(resolve, 50))
  }

  async #end(change: Partial<TalkState>) {
    const live = this.#live
    if (live || this.#state.connection === "idle") {
      live?.dialogue.endSession()
      this.#live = this.#press = undefined
      this.#link.close()
      this.#publish({ ...change, device: undefined })
    }
    await Promise.all([this.#capture.stop(), live?.playback.close()])
  }

  #onChunk(samples: Int16Array) {
    const press = this.#press
    const sent = this.#live !== undefined && (!this.#state.pushToTalk || press !== undefined)
    this.#mix?.user(sent ? samples : new Int16Array(samples.length), performance.now())
    if (sent) this.#link.deliver(appendEvent(samples))
    const releasedAt = press?.releasedAt
    if (releasedAt === undefined || --press!.tail > 0) return
    this.#press = undefined
    this.#act((dialogue) => dialogue.commit(releasedAt))
  }

  #sessionEvent() {
    const { session, tools } = this.#options
    return sessionEvent({ ...(tools && { tools: declareTools(tools) }), ...session }, this.#state.pushToTalk)
  }

  #act(action: (dialogue: Dialogue) => void) {
    if (this.#live) action(this.#live.dialogue)
    this.#publish()
  }

  #publish(change: Partial<TalkState> = {}) {
    const activity = this.#live?.dialogue.activity ?? "listening"
    const state: TalkState = { ...this.#state, activity, turns: this.#transcript.turns, ...change }
    if (Object.entries(state).every(([key, value]) => value === this.#state[key as keyof TalkState])) return
    this.#state = state
    for (const listener of this.#listeners) {
      try {
        listener(this.#state)
      } catch (error) {
        reportError(error)
      }
    }
  }
}

/** All that is left unexplained by now is a browser that cannot make an AudioContext as asked. */
const asBrowserError = (cause: unknown) =>
  cause instanceof BrowserError
    ? cause
    : new BrowserError("BROWSER_UNSUPPORTED", `Audio did not start in this browser: ${messageOf(cause)}`, { cause })
