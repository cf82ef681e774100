import * as Effect from "effect/Effect"
import { extname } from "node:path"
import { type BlobRef, Blobs } from "../persistence/Blobs.ts"
import { readInRoot, resolveInRoot, writeInRoot } from "../tools/paths.ts"
import { formatOfPath, MAX_AUDIO_BYTES, mediaTypes } from "./formats/mediaTypes.ts"
import { toWebVtt } from "./formats/webVtt.ts"
import type { OpenVoice } from "./OpenVoice.ts"
import type { AudioFormat, ListenOptions, SpeakOptions, Timestamp } from "./Voice.ts"
import { VoiceError } from "./VoiceError.ts"

export interface RecordOptions extends SpeakOptions {
  /** By default the one that `saveTo` ends in, or else WAV. */
  readonly format?: AudioFormat | undefined
  /** Where to write a copy of the audio. */
  readonly saveTo?: string | undefined
  /** Where to write the words as WebVTT. */
  readonly captionsTo?: string | undefined
}

export interface Recording {
  readonly audio: BlobRef
  readonly timestamps?: ReadonlyArray<Timestamp>
}

/** The format that these options ask for. It fails if the file's name would say another. */
export const formatFor = ({ format, saveTo }: RecordOptions): Effect.Effect<AudioFormat, VoiceError> => {
  const named = saveTo === undefined ? undefined : formatOfPath(saveTo)
  if (saveTo === undefined || (format === undefined) !== (named === undefined) || (named && format === named)) {
    return Effect.succeed(format ?? named ?? "wav")
  }
  const endings = Object.keys(mediaTypes).join(", .")
  const message = named
    ? `\`format\` is ${format}, but \`saveTo\` ends in ${extname(saveTo)}. Change one of them.`
    : `The format of ${saveTo} cannot be told from its name. End it in .${endings}, or give a \`format\`.`
  return Effect.fail(new VoiceError({ code: "VOICE_INPUT_INVALID", message }))
}

/** Speaks into a blob, and into any files that are asked for. Paths are inside `root`. */
export const record = Effect.fnUntraced(function* (
  voice: OpenVoice,
  text: string,
  options: RecordOptions,
  root: string
) {
  const { saveTo, captionsTo, speaker, instructions, speed } = options
  const format = yield* formatFor(options)
  // Before any speech is paid for.
  for (const path of [saveTo, captionsTo]) if (path !== undefined) yield* resolveInRoot(root, path)

  const { audio, timestamps = [] } = yield* voice.speak(text, { speaker, instructions, speed, format })
  if (captionsTo !== undefined && timestamps.length === 0) {
    const message = `The voice gave no timestamps to write to ${captionsTo}. Leave out \`captionsTo\`, or use a hume voice with no \`instructions\`.`
    return yield* new VoiceError({ code: "VOICE_UNSUPPORTED", message })
  }
  const recording: Recording = {
    audio: yield* Blobs.use((blobs) => blobs.put(audio.data, audio.mediaType)),
    ...(timestamps.length > 0 && { timestamps })
  }
  if (saveTo !== undefined) yield* writeInRoot(root, saveTo, audio.data)
  if (captionsTo !== undefined) yield* writeInRoot(root, captionsTo, toWebVtt(timestamps))
  return recording
})

/** Listens to a blob, or to a file inside `root`. */
export const transcribe = Effect.fnUntraced(function* (
  voice: OpenVoice,
  source: BlobRef | string,
  options: ListenOptions,
  root: string
) {
  if (typeof source !== "string")
    return yield* voice.listen(yield* Blobs.use((blobs) => blobs.get(source.blob)), options)
  const data = yield* readInRoot(root, source, MAX_AUDIO_BYTES)
  const named = formatOfPath(source)
  return yield* voice.listen({ data, mediaType: named ? mediaTypes[named] : "application/octet-stream" }, options)
})
