import { decibels, rms, spectrum } from "../../services/audio/features.ts"

/** The newest 1,024 samples of a sound, measured. */
export interface Levels {
  readonly waveform: Float32Array
  /** In dB below full scale. Silence is -120. */
  readonly rmsDb: number
  readonly peakDb: number
  /** Amplitudes at 0, `binHz`, 2 · `binHz`, and so on. */
  readonly spectrum: Float32Array
  readonly binHz: number
}

const SIZE = 1024

/** The analyser only keeps the samples. Its own spectrum is smoothed and scaled unlike that of `effectoon/audio`. */
export const meter = (source: AudioNode): (() => Levels) => {
  const analyser = new AnalyserNode(source.context, { fftSize: SIZE })
  const toSpectrum = spectrum({ size: SIZE })
  source.connect(analyser)
  return () => {
    const waveform = new Float32Array(SIZE)
    analyser.getFloatTimeDomainData(waveform)
    return {
      waveform,
      rmsDb: decibels(rms(waveform)),
      peakDb: decibels(waveform.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0)),
      spectrum: toSpectrum(waveform),
      binHz: source.context.sampleRate / SIZE
    }
  }
}
