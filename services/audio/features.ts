import FFT from "fft.js"
import { AudioError, checkInteger, checkSampleRate } from "./AudioError.ts"
import { MAX_FRAME_SIZE } from "./Framer.ts"

/** A function of one frame, with its tables made once. Each call returns a new array. */
export type Feature = (input: Float32Array) => Float32Array

export const rms = (samples: Float32Array): number => {
  let sum = 0
  for (let i = 0; i < samples.length; i++) sum += samples[i]! * samples[i]!
  return Math.sqrt(sum / Math.max(samples.length, 1))
}

/** Relative to full scale. Silence is -120, since JSON has no -Infinity. */
export const decibels = (amplitude: number): number => Math.max(-120, 20 * Math.log10(amplitude))

/** How many values the spectrum of a frame has. */
const binsOf = (size: number) => {
  if (Number.isInteger(Math.log2(checkInteger("size", size, 16, MAX_FRAME_SIZE)))) return size / 2 + 1
  throw new AudioError("AUDIO_OPTION_INVALID", `size must be a power of two, not ${size}`)
}

const checkLength = (what: string, input: Float32Array, length: number) => {
  if (input.length === length) return
  throw new AudioError("AUDIO_INVALID", `A ${what} has ${input.length} values, where ${length} were expected`)
}

/** The sum of a spectrum's squares over the frame's mean square: 2 from amplitudes, and 1.5 from the window. */
const SPECTRUM_POWER = 3

/** From a frame to the amplitudes at 0, 1/size, …, 1/2 of the sample rate, under a Hann window. */
export const spectrum = ({ size }: { readonly size: number }): Feature => {
  const bins = binsOf(size)
  const fft = new FFT(size)
  // Scaled so that a sine at a bin's frequency shows its own amplitude there.
  const window = Float64Array.from({ length: size }, (_, i) => (2 - 2 * Math.cos((2 * Math.PI * i) / size)) / size)
  const windowed = new Float64Array(size)
  const complex = new Float64Array(2 * size)
  return (frame) => {
    checkLength("frame", frame, size)
    for (let i = 0; i < size; i++) windowed[i] = frame[i]! * window[i]!
    fft.realTransform(complex, windowed)
    const amplitudes = new Float32Array(bins)
    for (let i = 0; i < bins; i++) {
      amplitudes[i] = Math.sqrt(complex[2 * i]! * complex[2 * i]! + complex[2 * i + 1]! * complex[2 * i + 1]!)
    }
    // The two ends have no mirror image at a negative frequency.
    amplitudes[0]! /= 2
    amplitudes[bins - 1]! /= 2
    return amplitudes
  }
}

/** Where the top of the peak at `bin` lies, in bins. Exact for a lone sine under a Hann window. */
export const peakPosition = (amplitudes: Float32Array, bin: number): number => {
  const below = amplitudes[bin - 1] ?? 0
  const above = amplitudes[bin + 1] ?? 0
  return bin + (2 * (above - below)) / (below + 2 * amplitudes[bin]! + above)
}

export interface SpectrumOptions {
  /** Of the frames that the spectrum was made from. */
  readonly size: number
  readonly sampleRate: number
}

export interface MelOptions extends SpectrumOptions {
  /** 40 by default. */
  readonly bands?: number | undefined
  readonly minHz?: number | undefined
  readonly maxHz?: number | undefined
}

const toMel = (hz: number) => 2595 * Math.log10(1 + hz / 700)
const fromMel = (mel: number) => 700 * (10 ** (mel / 2595) - 1)

/** Band i rises from edge i, peaks at edge i + 1 and ends at edge i + 2. In Hz. */
export const melEdges = ({ sampleRate, bands = 40, minHz = 0, maxHz = sampleRate / 2 }: MelOptions): Array<number> => {
  if (!(minHz >= 0 && minHz < maxHz && maxHz <= checkSampleRate(sampleRate) / 2)) {
    throw new AudioError("AUDIO_OPTION_INVALID", `minHz and maxHz must be in order, within 0 to ${sampleRate / 2}`)
  }
  const step = (toMel(maxHz) - toMel(minHz)) / (checkInteger("bands", bands, 1, 512) + 1)
  return Array.from({ length: bands + 2 }, (_, i) => fromMel(toMel(minHz) + i * step))
}

/** From a spectrum to the power in triangular bands on the HTK mel scale. They add up to the frame's mean square. */
export const melBands = (options: MelOptions): Feature => {
  const bins = binsOf(options.size)
  const edges = melEdges(options).map((hz) => (hz * options.size) / options.sampleRate)
  const triangles = edges.slice(2).map((high, band) => {
    const [low, peak] = [edges[band]!, edges[band + 1]!]
    const first = Math.ceil(low)
    const weights = Float32Array.from({ length: Math.min(Math.ceil(high), bins) - first }, (_, i) =>
      Math.min((first + i - low) / (peak - low), (high - first - i) / (high - peak))
    )
    return { first, weights }
  })
  return (amplitudes) => {
    checkLength("spectrum", amplitudes, bins)
    const powers = new Float32Array(triangles.length)
    for (let band = 0; band < powers.length; band++) {
      const { first, weights } = triangles[band]!
      let sum = 0
      for (let i = 0; i < weights.length; i++) sum += weights[i]! * amplitudes[first + i]! * amplitudes[first + i]!
      powers[band] = sum / SPECTRUM_POWER
    }
    return powers
  }
}

export const pitchClasses = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"] as const

const CHROMA_HZ = { min: 55, max: 5000 }

/** From a spectrum to the power of its peaks in each of the `pitchClasses`, with A at 440 Hz. */
export const chroma = ({ size, sampleRate }: SpectrumOptions): Feature => {
  const bins = binsOf(size)
  const binHz = checkSampleRate(sampleRate) / size
  const first = Math.max(2, Math.floor(CHROMA_HZ.min / binHz))
  const end = Math.min(bins - 1, CHROMA_HZ.max / binHz)
  return (amplitudes) => {
    checkLength("spectrum", amplitudes, bins)
    const powers = new Float32Array(12)
    // By peaks, since at low notes a bin is wider than a semitone.
    for (let bin = first; bin < end; bin++) {
      const below = amplitudes[bin - 1]!
      const top = amplitudes[bin]!
      const above = amplitudes[bin + 1]!
      if (top <= below || top < above) continue
      const midiNote = Math.round(69 + 12 * Math.log2((peakPosition(amplitudes, bin) * binHz) / 440))
      powers[(midiNote + 1200) % 12]! += (below * below + top * top + above * above) / SPECTRUM_POWER
    }
    return powers
  }
}
