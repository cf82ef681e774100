import { concatInt16 } from "../../audio/samples.ts"
import { VoiceActivity } from "../../audio/VoiceActivity.ts"

export const SAMPLE_RATE = 24_000
const SAMPLES_PER_MS = SAMPLE_RATE / 1000
/** Kept on each side of speech, since soft sounds begin and end it. */
const MARGIN = 300 * SAMPLES_PER_MS
const MIN_TURN = 100 * SAMPLES_PER_MS
/** A longer turn is transcribed in parts. */
const MAX_TURN = 60 * SAMPLE_RATE
const STEP = 20 * SAMPLES_PER_MS

export type Heard = { readonly type: "start" } | { readonly type: "turn" | "part"; readonly samples: Int16Array }

/** Cuts the user's audio into turns, at pauses or by hand. */
export class Ear {
  readonly #voice: VoiceActivity
  #held: Array<Int16Array> = []
  #length = 0
  #manual = false

  constructor(options: { readonly silenceMs?: number | undefined; readonly thresholdDb?: number | undefined }) {
    this.#voice = new VoiceActivity({ ...options, sampleRate: SAMPLE_RATE })
  }

  get speaking(): boolean {
    return this.#voice.speaking
  }

  /** Gives the turn that was under way, if any. */
  setManual(manual: boolean): Array<Heard> {
    if (manual === this.#manual) return []
    if (!this.#manual && !this.speaking) this.#take()
    this.#manual = manual
    return this.commit()
  }

  push(samples: Int16Array): Array<Heard> {
    const heard: Array<Heard> = []
    // In steps, so that one long chunk can hold several turns.
    for (let at = 0; at < samples.length; at += STEP) {
      const step = samples.slice(at, at + STEP)
      this.#held.push(step)
      this.#length += step.length
      for (const { type } of this.#manual ? [] : this.#voice.push(step)) {
        heard.push(type === "speech-start" ? { type: "start" } : { type: "turn", samples: this.#take() })
      }
      if (this.#length >= MAX_TURN) heard.push({ type: "part", samples: this.#take() })
      while (!this.#manual && !this.speaking && this.#length > MARGIN) this.#length -= this.#held.shift()!.length
    }
    return heard
  }

  commit(): Array<Heard> {
    const started = this.#voice.flush().length > 0
    const samples = this.#take()
    return started || samples.length >= MIN_TURN ? [{ type: "turn", samples }] : []
  }

  #take() {
    const samples = concatInt16(this.#held)
    this.#held = []
    this.#length = 0
    return samples
  }
}
