import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import assert from "node:assert/strict"
import * as Audio from "../../packages/effectoon/audio.ts"
import { liveMegabytes } from "../../services/audio/testing/memory.ts"
import { scale } from "../figures.ts"

const SECONDS = 3600 * scale
const TARGET = 200

/** A WAV of 440 Hz for one second in every two, in chunks that split samples. Reports memory along the way. */
function* recording(format: Audio.AudioFormat, memory: Array<number>) {
  const { sampleRate, channels, encoding } = format
  const samples = Float32Array.from({ length: 2 * sampleRate * channels }, (_, i) =>
    i < sampleRate * channels ? 0.5 * Math.sin((2 * Math.PI * 440 * Math.floor(i / channels)) / sampleRate) : 0
  )
  const period = Audio.encodeSamples(samples, encoding)
  yield Audio.wavHeader(format)
  for (let second = 0; second < SECONDS; second += 2) {
    if (second === 300 || second === SECONDS - 2) memory.push(liveMegabytes())
    for (let at = 0; at < period.length; at += 65_535) yield period.subarray(at, at + 65_535)
  }
}

const measure = async (
  name: string,
  format: Audio.AudioFormat,
  run: (chunks: Iterable<Uint8Array>) => Promise<void>
) => {
  const memory: Array<number> = []
  const before = process.cpuUsage()
  await run(recording(format, memory))
  const { user, system } = process.cpuUsage(before)
  const speed = SECONDS / ((user + system) / 1e6)
  const growth = memory[1]! - memory[0]!
  return [
    { name, value: speed, unit: "× real time, by CPU", target: `≥ ${TARGET}`, met: speed >= TARGET },
    { name: `${name}: memory growth from minute 5 on`, value: growth, unit: "MB", target: "< 2", met: growth < 2 }
  ]
}

const analyze = async (chunks: Iterable<Uint8Array>) => {
  const { durationMs, speech, dominantHz } = await Audio.analyzeWav(chunks)
  assert.deepEqual([durationMs, speech.length, Math.round(dominantHz!)], [SECONDS * 1000, SECONDS / 2, 440])
}

const toTensors = async (chunks: Iterable<Uint8Array>) => {
  const options = { size: 512, hop: 256, sampleRate: 16_000, bands: 96 }
  const [spectrum, melBands] = [Audio.spectrum(options), Audio.melBands(options)]
  const tensors = await Stream.fromIterable(chunks, { chunkSize: 1 }).pipe(
    Audio.AudioStream.decodeWav(options.sampleRate),
    Audio.AudioStream.mapFrames(options, (frame) => melBands(spectrum(frame))),
    Audio.AudioStream.tensors({ shape: [1, 1, 187, options.bands] }),
    Stream.runCount,
    Effect.runPromise
  )
  assert.equal(tensors, Math.ceil(((SECONDS * options.sampleRate) / options.hop - 1) / 187))
}

const speech: Audio.AudioFormat = { encoding: "pcm16", sampleRate: 16_000, channels: 1 }
const music: Audio.AudioFormat = { encoding: "pcm16", sampleRate: 44_100, channels: 2 }

export default async () => [
  ...(await measure("Analysis, 16 kHz mono", speech, analyze)),
  ...(await measure("Analysis, 44.1 kHz stereo", music, analyze)),
  ...(await measure("Mel tensors, 16 kHz mono", speech, toTensors)),
  ...(await measure("Mel tensors, resampled from 44.1 kHz stereo", music, toTensors))
]
