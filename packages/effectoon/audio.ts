export { type Analysis, type AnalysisOptions, Analyzer } from "../../services/audio/Analyzer.ts"
export { analyzeWav } from "../../services/audio/analyzeWav.ts"
export { AudioError } from "../../services/audio/AudioError.ts"
export * as AudioStream from "../../services/audio/AudioStream.ts"
export {
  chroma,
  decibels,
  type Feature,
  melBands,
  type MelOptions,
  pitchClasses,
  rms,
  spectrum,
  type SpectrumOptions
} from "../../services/audio/features.ts"
export { type FrameOptions, Framer } from "../../services/audio/Framer.ts"
export { PhantomBuffer, type PhantomReader } from "../../services/audio/PhantomBuffer.ts"
export { resample, Resampler } from "../../services/audio/Resampler.ts"
export {
  decodeSamples,
  encodeSamples,
  type Encoding,
  fromInt16,
  SampleDecoder,
  toInt16,
  toMono
} from "../../services/audio/samples.ts"
export { type Tensor, TensorBuilder, type TensorOptions, type TensorShape } from "../../services/audio/TensorBuilder.ts"
export { type SpeechEdge, VoiceActivity, type VoiceActivityOptions } from "../../services/audio/VoiceActivity.ts"
export { type AudioFormat, decodeWav, encodeWav, type Wav, WavDecoder, wavHeader } from "../../services/audio/wav.ts"
