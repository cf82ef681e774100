import { int16Resampler } from "../../../services/audio/Resampler.ts"
import { encodeSamples, fromInt16, SampleDecoder, toInt16 } from "../../../services/audio/samples.ts"
import { LINE_RATE } from "../../../services/voice/conversation/Line.ts"

const formats = {
  "audio/pcm": { encoding: "pcm16", sampleRate: LINE_RATE },
  "audio/pcmu": { encoding: "mulaw", sampleRate: 8000 },
  "audio/pcma": { encoding: "alaw", sampleRate: 8000 }
} as const

export type FormatName = keyof typeof formats
export const formatNames = Object.keys(formats) as Array<FormatName>

export const describeFormat = (type: FormatName) =>
  type === "audio/pcm" ? ({ type, rate: LINE_RATE } as const) : { type }

/** From a client's bytes, which may split a sample, to the line's samples. */
export const audioDecoder = (name: FormatName): ((bytes: Uint8Array) => Int16Array) => {
  const decoder = new SampleDecoder(formats[name].encoding)
  const resample = int16Resampler(formats[name].sampleRate, LINE_RATE)
  return (bytes) => resample(toInt16(decoder.push(bytes)))
}

/** From the line's samples to base64. */
export const audioEncoder = (name: FormatName): ((samples: Int16Array) => string) => {
  const resample = int16Resampler(LINE_RATE, formats[name].sampleRate)
  return (samples) =>
    Buffer.from(encodeSamples(fromInt16(resample(samples)), formats[name].encoding)).toString("base64")
}
