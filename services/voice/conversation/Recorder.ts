import * as Effect from "effect/Effect"
import { wavHeader } from "../../audio/wav.ts"
import { Blobs } from "../../persistence/Blobs.ts"
import type { Segment } from "./Journal.ts"
import { LINE_RATE, SAMPLES_PER_MS } from "./Line.ts"

/** Three hours, or about 500 MB, since the finished recording is one blob. */
const MAX_SAMPLES = 3 * 3600 * LINE_RATE
/** How much of the recording is stored at a time. */
export const SEGMENT_MS = 10_000
const SEGMENT_SAMPLES = SEGMENT_MS * SAMPLES_PER_MS
/** The user's audio may be this late and still follow on from what came before. */
const JITTER = 500 * SAMPLES_PER_MS
/** Audio that a caller sends further ahead of the clock is left out, so that it cannot pile up here. */
const MAX_LEAD = 120 * LINE_RATE

const toSamples = (ms: number) => Math.round(ms * SAMPLES_PER_MS)

/**
 * One side's audio, from where the last segment ended. It is copied in, since keeping thousands of small chunks alive
 * makes the garbage collector pause every conversation in the process.
 */
class Track {
  data = new Int16Array(0)
  /** Where what has been written ends. */
  end = 0

  reserve(length: number): void {
    if (length <= this.data.length) return
    const data = new Int16Array(length + 1.25 * SEGMENT_SAMPLES)
    data.set(this.data)
    this.data = data
  }

  write(at: number, samples: Int16Array): void {
    this.end = at + samples.length
    this.reserve(this.end)
    this.data.set(samples, at)
  }

  /** Moves what lies from `from` on back to `to`, over what was there. */
  moveBack(from: number, to: number): void {
    const end = Math.max(from, this.end)
    this.end = to + end - from
    this.data.copyWithin(to, from, end).fill(0, this.end, end)
  }
}

/** Lays both sides on one timeline, and holds only the part that has not been taken. Positions count from there. */
export class Recorder {
  readonly #user = new Track()
  readonly #assistant = new Track()
  #taken: number
  /** Up to here, the user's track holds both sides. */
  #mixed = 0
  /** Where the user's audio last began after a gap, and where that gap began. */
  #resumed = 0
  #paused = 0

  constructor(startMs: number) {
    this.#taken = toSamples(startMs)
  }

  /** Audio that has just arrived, and so was spoken just before now. */
  user(samples: Int16Array, nowMs: number): void {
    const track = this.#user
    const now = this.#position(nowMs)
    if (now === undefined || track.end > now + MAX_LEAD) return
    let at = track.end
    if (at === 0 || at + samples.length < now - JITTER) {
      this.#paused = at
      this.#resumed = at = Math.max(at, now - samples.length)
    }
    track.write(at, samples)
    // Audio that reaches into the future was held up on its way, and the gap was shorter than it seemed.
    const resumed = Math.max(this.#paused, this.#mixed, this.#resumed - (track.end - now))
    if (resumed >= this.#resumed) return
    track.moveBack(this.#resumed, resumed)
    this.#resumed = resumed
  }

  /** Audio that plays now, or after what is already playing. */
  assistant(samples: Int16Array, nowMs: number): void {
    const now = this.#position(nowMs)
    if (now !== undefined) this.#assistant.write(Math.max(now, this.#assistant.end), samples)
  }

  /** Takes back the end of the assistant's audio, which nobody heard. */
  unsay(ms: number): void {
    const { end } = this.#assistant
    this.#assistant.moveBack(end, Math.max(0, end - toSamples(ms)))
  }

  /** Mixes what will change no more. A little at a time, so that it never holds up other conversations. */
  mix(untilMs: number): void {
    const until = this.#position(untilMs) ?? 0
    if (until <= this.#mixed) return
    this.#user.reserve(until)
    const mix = this.#user.data
    const { data, end } = this.#assistant
    for (let i = this.#mixed; i < until && i < end; i++) {
      const sum = mix[i]! + data[i]!
      mix[i] = sum > 0x7fff ? 0x7fff : sum < -0x8000 ? -0x8000 : sum
    }
    this.#mixed = until
    this.#user.end = Math.max(this.#user.end, until)
  }

  /** All that has been mixed since the last time. */
  take(): { readonly start: number; readonly samples: Int16Array } {
    const length = this.#mixed
    const segment = { start: this.#taken, samples: this.#user.data.slice(0, length) }
    for (const track of [this.#user, this.#assistant]) track.moveBack(length, 0)
    this.#taken += length
    this.#resumed -= length
    this.#paused -= length
    this.#mixed = 0
    return segment
  }

  #position(ms: number) {
    return toSamples(ms) > MAX_SAMPLES ? undefined : toSamples(ms) - this.#taken
  }
}

const samplesIn = (segments: ReadonlyArray<Segment>) => {
  const last = segments.at(-1)
  return last === undefined ? 0 : last.start + last.audio.bytes / 2
}

export const recordedMs = (segments: ReadonlyArray<Segment>): number => samplesIn(segments) / SAMPLES_PER_MS

export const storeSegment = Effect.fnUntraced(function* ({ start, samples }: ReturnType<Recorder["take"]>) {
  const bytes = new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength)
  return { start, audio: yield* (yield* Blobs).put(bytes, "audio/pcm") } satisfies Segment
})

/** Joins segments into one WAV. What a crash lost between two of them is silence, so later times still hold. */
export const storeRecording = Effect.fnUntraced(function* (segments: ReadonlyArray<Segment>) {
  const blobs = yield* Blobs
  const dataBytes = 2 * samplesIn(segments)
  const header = wavHeader({ encoding: "pcm16", sampleRate: LINE_RATE, channels: 1 }, dataBytes)
  const wav = new Uint8Array(header.length + dataBytes)
  wav.set(header)
  for (const { start, audio } of segments) wav.set((yield* blobs.get(audio.blob)).data, header.length + 2 * start)
  return yield* blobs.put(wav, "audio/wav")
})
