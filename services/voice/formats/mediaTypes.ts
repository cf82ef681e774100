import { isWav } from "../../audio/wav.ts"
import { type AudioFormat, audioFormats, type EncodedAudio } from "../Voice.ts"

/** Raw audio has no header to give its rate, so it is always written at this one. */
export const RAW_RATE = 24_000

/** Of one recording, compressed or not: an hour and a half at 24 kHz. */
export const MAX_AUDIO_BYTES = 256 << 20

export const mediaTypes: Record<AudioFormat, string> = {
  wav: "audio/wav",
  pcm: `audio/pcm;rate=${RAW_RATE}`,
  opus: "audio/ogg;codecs=opus",
  mp3: "audio/mpeg",
  flac: "audio/flac",
  aac: "audio/aac"
}

export const formatOfPath = (path: string): AudioFormat | undefined => {
  const name = path.toLowerCase()
  return name.endsWith(".ogg") ? "opus" : audioFormats.find((format) => name.endsWith(`.${format}`))
}

/** By content, since names and providers' labels are often wrong. Only raw audio is taken at its word. */
export const formatOf = ({ data, mediaType }: EncodedAudio): AudioFormat | undefined => {
  if (isWav(data)) return "wav"
  if (/^audio\/pcm(;|$)/i.test(mediaType)) return "pcm"
  const start = String.fromCharCode(...data.subarray(0, 36))
  if (start.startsWith("OggS")) return start.endsWith("OpusHead") ? "opus" : undefined
  if (start.startsWith("fLaC")) return "flac"
  if (start.startsWith("ID3")) return "mp3"
  // Both begin with a run of set bits. The two layer bits after it are zero in AAC alone.
  const [first, second = 0] = data
  if (first === 0xff && second >= 0xe0) return (second & 0b110) === 0 ? "aac" : "mp3"
  return undefined
}
