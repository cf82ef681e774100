import * as features from "./features.ts"
import { Framer } from "./Framer.ts"
import { toMono } from "./samples.ts"
import { type SpeechEdge, VoiceActivity, type VoiceActivityOptions } from "./VoiceActivity.ts"

export interface AnalysisOptions extends VoiceActivityOptions {
  readonly channels?: number | undefined
  /** How many mel bands. 24 by default. */
  readonly bands?: number | undefined
}

/** Levels are in dB below full scale, over all channels. The rest is of the channels' mean. */
export interface Analysis {
  readonly durationMs: number
  readonly peakDb: number
  readonly rmsDb: number
  readonly clippedSamples: number
  /** The strongest frequency, and the mean frequency by power. `null` for silence. */
  readonly dominantHz: number | null
  readonly centroidHz: number | null
  readonly melBands: ReadonlyArray<{ readonly hz: number; readonly db: number }>
  /** Power by pitch class, the strongest being 1. */
  readonly chroma: Readonly<Record<(typeof features.pitchClasses)[number], number>>
  readonly speechMs: number
  readonly speech: ReadonlyArray<{ readonly startMs: number; readonly endMs: number }>
}

/** Long enough to tell low notes apart. Frames are the power of two nearest to it. */
const FRAME_SECONDS = 0.1
/** The loudest 16-bit sample. */
const CLIPPED = 0x7fff / 0x8000

const round = (value: number, digits = 2) => Number(value.toFixed(digits))

const levelsOf = (samples: Float32Array) => {
  let peak = 0
  let clipped = 0
  let squares = 0
  for (let i = 0, length = samples.length; i < length; i++) {
    const level = Math.abs(samples[i]!)
    squares += level * level
    if (level > peak) peak = level
    if (level >= CLIPPED) clipped++
  }
  return { peak, clipped, squares }
}

/** Sums up a recording chunk by chunk. It keeps totals and the edges of speech, never the audio. */
export class Analyzer {
  readonly #options: features.MelOptions
  readonly #channels: number
  readonly #framer: Framer
  readonly #spectrum: features.Feature
  readonly #chroma: features.Feature
  readonly #melBands: features.Feature
  readonly #voice: VoiceActivity
  readonly #edges: Array<SpeechEdge> = []
  readonly #binPowers: Float64Array
  readonly #notePowers = new Float64Array(12)
  #frames = 0
  #count = 0
  #squares = 0
  #peak = 0
  #clipped = 0

  constructor(options: AnalysisOptions) {
    const { sampleRate, channels = 1, bands = 24 } = options
    this.#voice = new VoiceActivity(options)
    const size = 2 ** Math.round(Math.log2(sampleRate * FRAME_SECONDS))
    this.#options = { size, sampleRate, bands }
    this.#channels = channels
    this.#framer = new Framer({ size, hop: size / 2 })
    this.#spectrum = features.spectrum(this.#options)
    this.#chroma = features.chroma(this.#options)
    this.#melBands = features.melBands(this.#options)
    this.#binPowers = new Float64Array(size / 2 + 1)
  }

  /** Interleaved samples, the same number for each channel. */
  push(samples: Float32Array): void {
    const { peak, clipped, squares } = levelsOf(samples)
    this.#peak = Math.max(this.#peak, peak)
    this.#clipped += clipped
    this.#squares += squares
    this.#count += samples.length
    const mono = toMono(samples, this.#channels)
    for (const edge of this.#voice.push(mono)) this.#edges.push(edge)
    for (const frame of this.#framer.push(mono)) this.#addFrame(frame)
  }

  end(): Analysis {
    for (const frame of this.#framer.flush()) this.#addFrame(frame)
    const edges = [...this.#edges, ...this.#voice.flush()]
    const speech = edges.flatMap((edge, i) => (i % 2 === 0 ? [] : [{ startMs: edges[i - 1]!.atMs, endMs: edge.atMs }]))
    const mean = Float32Array.from(this.#binPowers, (power) => Math.sqrt(power / Math.max(this.#frames, 1)))
    const centres = features.melEdges(this.#options).slice(1)
    const strongestNote = Math.max(...this.#notePowers) || 1
    return {
      durationMs: round((1000 * this.#count) / this.#channels / this.#options.sampleRate),
      peakDb: round(features.decibels(this.#peak)),
      rmsDb: round(features.decibels(Math.sqrt(this.#squares / Math.max(this.#count, 1)))),
      clippedSamples: this.#clipped,
      ...this.#frequencies(mean),
      melBands: Array.from(this.#melBands(mean), (power, band) => ({
        hz: Math.round(centres[band]!),
        db: round(features.decibels(Math.sqrt(power)))
      })),
      chroma: Object.fromEntries(
        features.pitchClasses.map((name, i) => [name, round(this.#notePowers[i]! / strongestNote, 3)])
      ) as Analysis["chroma"],
      speechMs: speech.reduce((total, { startMs, endMs }) => total + endMs - startMs, 0),
      speech
    }
  }

  #addFrame(frame: Float32Array) {
    const amplitudes = this.#spectrum(frame)
    const totals = this.#binPowers
    for (let bin = 0; bin < totals.length; bin++) totals[bin]! += amplitudes[bin]! * amplitudes[bin]!
    this.#chroma(amplitudes).forEach((power, note) => (this.#notePowers[note]! += power))
    this.#frames++
  }

  #frequencies(mean: Float32Array) {
    // A constant offset shows in the first two bins, and is no frequency.
    const first = 2
    let [strongest, total, moment] = [first, 0, 0]
    for (let bin = first; bin < mean.length; bin++) {
      if (mean[bin]! > mean[strongest]!) strongest = bin
      total += mean[bin]! ** 2
      moment += bin * mean[bin]! ** 2
    }
    const hz = (bin: number) => (total < 1e-12 ? null : round((bin * this.#options.sampleRate) / this.#options.size, 1))
    return { dominantHz: hz(features.peakPosition(mean, strongest)), centroidHz: hz(moment / total) }
  }
}
