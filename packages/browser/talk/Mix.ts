import { wavHeader } from "../../../services/audio/wav.ts"
import type { Played } from "../Playback.ts"
import { RATE, SAMPLES_PER_MS } from "./protocol.ts"

/** An hour, which is 173 MB. */
const MAX_SAMPLES = 3600 * RATE

/** Both voices on the microphone's timeline. */
export class Mix {
  /** A second each. */
  readonly #pages: Array<Int16Array<ArrayBuffer>> = []
  #length = 0
  /** Where each side has got to, and when that was by `performance.now()`. */
  #user = { position: 0, atMs: 0 }
  #assistant = { position: 0, atMs: -Infinity }

  /** Audio that ends at `nowMs`. */
  user(samples: Int16Array, nowMs: number): void {
    this.#user = { position: this.#add(samples, this.#user.position), atMs: nowMs }
  }

  assistant({ samples, atMs }: Played): void {
    // The clocks are compared once for each stretch of sound, so that their jitter cannot tear it.
    const follows = Math.abs(atMs - this.#assistant.atMs) < 1
    const byClock = this.#user.position + Math.round((atMs - this.#user.atMs) * SAMPLES_PER_MS)
    const start = follows ? this.#assistant.position : Math.max(this.#assistant.position, byClock)
    this.#assistant = { position: this.#add(samples, start), atMs: atMs + samples.length / SAMPLES_PER_MS }
  }

  toWav(): Blob {
    const header = wavHeader({ encoding: "pcm16", sampleRate: RATE, channels: 1 }, 2 * this.#length)
    return new Blob([header, ...this.#pages]).slice(0, header.length + 2 * this.#length, "audio/wav")
  }

  #add(samples: Int16Array, start: number) {
    const end = Math.min(start + samples.length, MAX_SAMPLES)
    this.#length = Math.max(this.#length, end)
    while (this.#pages.length * RATE < end) this.#pages.push(new Int16Array(RATE))
    for (let at = start; at < end; at++) {
      const page = this.#pages[Math.floor(at / RATE)]!
      page[at % RATE] = Math.max(-0x8000, Math.min(0x7fff, page[at % RATE]! + samples[at - start]!))
    }
    return end
  }
}
