import { type Analysis, type AnalysisOptions, Analyzer } from "./Analyzer.ts"
import { type AudioFormat, WavDecoder } from "./wav.ts"

/** Sums up a WAV in constant memory, from chunks of its bytes such as a file stream gives. */
export const analyzeWav = async (
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: Omit<AnalysisOptions, keyof AudioFormat> = {}
): Promise<AudioFormat & Analysis> => {
  const decoder = new WavDecoder()
  let analyzer: Analyzer | undefined
  for await (const chunk of chunks) {
    const samples = decoder.push(chunk)
    if (decoder.format === undefined) continue
    analyzer ??= new Analyzer({ ...options, ...decoder.format })
    analyzer.push(samples)
  }
  return { ...decoder.end(), ...analyzer!.end() }
}
