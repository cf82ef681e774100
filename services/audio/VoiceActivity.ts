import { checkInteger, checkSampleRate } from "./AudioError.ts"

export interface VoiceActivityOptions {
  readonly sampleRate: number
  /** Nothing quieter is speech, in dB below full scale. -50 by default. */
  readonly thresholdDb?: number | undefined
  /** Shorter sounds, such as clicks, do not start speech. 60 by default. */
  readonly minSpeechMs?: number | undefined
  /** A pause this long ends speech. 500 by default. */
  readonly silenceMs?: number | undefined
}

/** `atMs` is where the edge lies in the audio, which is earlier than the moment when it could be told. */
export interface SpeechEdge {
  readonly type: "speech-start" | "speech-end"
  readonly atMs: number
}

const FRAME_MS = 20
/** The noise floor is the quietest of this many frames: speech always dips within three seconds. */
const FLOOR_FRAMES = 150
const ABOVE_FLOOR_DB = 10
/** A sound this loud counts whatever the floor, so that audio which opens mid-word is not taken for noise. */
const ALWAYS_SPEECH_DB = -25

/** Finds speech in mono audio by its energy above a running noise floor. It cannot tell speech from other sounds. */
export class VoiceActivity {
  readonly #sampleRate: number
  readonly #frameLength: number
  readonly #thresholdDb: number
  readonly #framesToStart: number
  readonly #framesToEnd: number
  readonly #levels = new Float64Array(FLOOR_FRAMES).fill(Infinity)
  #frames = 0
  #filled = 0
  #sum = 0
  #squares = 0
  #speaking = false
  /** How many frames in a row have disagreed with `#speaking`. */
  #contrary = 0

  constructor({ sampleRate, thresholdDb = -50, minSpeechMs = 60, silenceMs = 500 }: VoiceActivityOptions) {
    this.#sampleRate = checkSampleRate(sampleRate)
    this.#frameLength = Math.round((sampleRate * FRAME_MS) / 1000)
    this.#thresholdDb = checkInteger("thresholdDb", thresholdDb, -120, 0)
    this.#framesToStart = Math.ceil(checkInteger("minSpeechMs", minSpeechMs, 1, 60_000) / FRAME_MS)
    this.#framesToEnd = Math.ceil(checkInteger("silenceMs", silenceMs, 1, 60_000) / FRAME_MS)
  }

  get speaking(): boolean {
    return this.#speaking
  }

  /** The edges that these samples reveal. They alternate, beginning with a start. */
  push(samples: Float32Array | Int16Array): Array<SpeechEdge> {
    const scale = samples instanceof Int16Array ? 1 / 0x8000 : 1
    const edges: Array<SpeechEdge> = []
    for (let i = 0; i < samples.length;) {
      const end = Math.min(samples.length, i + this.#frameLength - this.#filled)
      let sum = this.#sum
      let squares = this.#squares
      this.#filled += end - i
      for (; i < end; i++) {
        const sample = samples[i]! * scale
        sum += sample
        squares += sample * sample
      }
      this.#sum = sum
      this.#squares = squares
      if (this.#filled === this.#frameLength && this.#frameTurns()) edges.push(this.#turn())
    }
    return edges
  }

  /** Ends speech that is still going on when the audio ends. */
  flush(): Array<SpeechEdge> {
    return this.#speaking ? [this.#turn()] : []
  }

  #frameTurns(): boolean {
    // The variance, so that a microphone's constant offset is not heard as sound.
    const power = this.#squares / this.#filled - (this.#sum / this.#filled) ** 2
    const level = 10 * Math.log10(Math.max(power, 1e-20))
    this.#sum = this.#squares = this.#filled = 0
    this.#levels[this.#frames++ % FLOOR_FRAMES] = level
    const levels = this.#levels
    let floor = level
    for (let i = 0; i < FLOOR_FRAMES; i++) if (levels[i]! < floor) floor = levels[i]!
    const loud = level > Math.max(this.#thresholdDb, Math.min(floor + ABOVE_FLOOR_DB, ALWAYS_SPEECH_DB))
    this.#contrary = loud === this.#speaking ? 0 : this.#contrary + 1
    return this.#contrary >= (this.#speaking ? this.#framesToEnd : this.#framesToStart)
  }

  #turn(): SpeechEdge {
    const atMs = Math.round(((this.#frames - this.#contrary) * this.#frameLength * 1000) / this.#sampleRate)
    this.#speaking = !this.#speaking
    this.#contrary = 0
    return { type: this.#speaking ? "speech-start" : "speech-end", atMs }
  }
}
