import * as Effect from "effect/Effect"
import { wavHeader } from "../../audio/wav.ts"
import { Blobs } from "../../persistence/Blobs.ts"
import type { Segment } from "./Journal.ts"
import { LINE_RATE, SAMPLES_PER_MS } from "./Line.ts"

/** Three hours, or about 500 MB, since the finished recording is one blob. */
const MAX_SAMPLES = 3 * 3600 * LINE_RATE
/** The user's audio may be this late and still follow on from what came before. */
const JITTER = 500 * SAMPLES_PER_MS
/** Audio that a caller sends further ahead of the clock is left out, so that it cannot pile up here. */
const MAX_LEAD = 120 * LINE_RATE

/** Chunks that follow each other with no gap. Positions are in samples. */
interface Run {
  start: number
  length: number
  chunks: Array<Int16Array>
}

const endOf = (run: Run | undefined) => (run === undefined ? 0 : run.start + run.length)
const toSamples = (ms: number) => Math.round(ms * SAMPLES_PER_MS)

const extend = (run: Run, samples: Int16Array) => {
  run.chunks.push(samples)
  run.length += samples.length
}

/** Adds a run to `mix`, which begins at `from`, and forgets the chunks that are then used up. */
const drain = (run: Run, mix: Int16Array, from: number) => {
  let used = 0
  for (const chunk of run.chunks) {
    const offset = run.start - from
    const end = Math.min(chunk.length, run.length, mix.length - offset)
    for (let i = Math.max(0, -offset); i < end; i++) {
      mix[offset + i] = Math.max(-0x8000, Math.min(0x7fff, mix[offset + i]! + chunk[i]!))
    }
    if (end < chunk.length) break
    run.start += chunk.length
    run.length -= chunk.length
    used++
  }
  run.chunks.splice(0, used)
}

/** Lays both sides on one timeline, and holds only the part that has not yet been taken. */
export class Recorder {
  #user: Array<Run> = []
  #assistant: Array<Run> = []
  #taken: number

  constructor(startMs: number) {
    this.#taken = toSamples(startMs)
  }

  /** Audio that has just arrived, and so was spoken just before now. */
  user(samples: Int16Array, nowMs: number): void {
    const now = toSamples(nowMs)
    if (endOf(this.#user.at(-1)) > now + MAX_LEAD) return
    if (this.#user.length === 0 || endOf(this.#user.at(-1)) + samples.length < now - JITTER) {
      this.#user.push({ start: Math.max(this.#taken, now - samples.length), length: 0, chunks: [] })
    }
    const run = this.#user.at(-1)!
    extend(run, samples)
    // A run that reaches into the future was held up on its way, and began earlier than it seemed to.
    const earliest = Math.max(this.#taken, endOf(this.#user.at(-2)))
    run.start = Math.min(run.start, Math.max(earliest, now - run.length))
  }

  /** Audio that plays now, or after what is already playing. */
  assistant(samples: Int16Array, nowMs: number): void {
    const start = toSamples(nowMs)
    if (this.#assistant.length === 0 || endOf(this.#assistant.at(-1)) < start) {
      this.#assistant.push({ start, length: 0, chunks: [] })
    }
    extend(this.#assistant.at(-1)!, samples)
  }

  /** Takes back the end of the assistant's audio, which nobody heard. */
  unsay(ms: number): void {
    const last = this.#assistant.at(-1)
    if (last === undefined) return
    last.length = Math.max(0, last.length - toSamples(ms))
    this.#assistant.push({ start: endOf(last), length: 0, chunks: [] })
  }

  /** The mix from where the last one ended. */
  take(untilMs: number): { readonly start: number; readonly samples: Int16Array } {
    const start = this.#taken
    this.#taken = Math.max(start, toSamples(untilMs))
    const samples = new Int16Array(this.#taken - start)
    for (const run of [...this.#user, ...this.#assistant]) drain(run, samples, start)
    this.#user = this.#user.filter((run) => endOf(run) > this.#taken)
    this.#assistant = this.#assistant.filter((run) => endOf(run) > this.#taken)
    return { start, samples: samples.subarray(0, Math.max(0, MAX_SAMPLES - start)) }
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
