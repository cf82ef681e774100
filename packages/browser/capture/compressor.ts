import { BrowserError } from "../BrowserError.ts"

export interface CompressedOptions {
  /** By default, the first that the browser has of Opus in WebM, Opus in Ogg, and MP4. */
  readonly mimeType?: string | undefined
  readonly bitsPerSecond?: number | undefined
  /** About each second. Only the first part has a header, so they play only when joined. */
  readonly onPart?: ((part: Blob) => void) | undefined
}

const MIME_TYPES = ["audio/webm;codecs=opus", "audio/ogg;codecs=opus", "audio/mp4"]

/** Records a node, not the microphone's track, so that one file lasts through mutes and changes of device. */
export const compressor = (context: AudioContext, source: AudioNode, options: CompressedOptions) => {
  const wanted = options.mimeType === undefined ? MIME_TYPES : [options.mimeType]
  const mimeType = wanted.find((type) => globalThis.MediaRecorder?.isTypeSupported(type))
  if (mimeType === undefined) {
    const advice = "Name another mimeType, or leave out the compressed recording"
    throw new BrowserError("BROWSER_UNSUPPORTED", `This browser cannot record ${wanted.join(" or ")}. ${advice}`)
  }
  const sink = new MediaStreamAudioDestinationNode(context, { channelCount: 1 })
  source.connect(sink)
  const recorder = new MediaRecorder(sink.stream, { mimeType, audioBitsPerSecond: options.bitsPerSecond ?? 32_000 })
  const parts: Array<Blob> = []
  recorder.ondataavailable = ({ data }) => {
    parts.push(data)
    if (data.size > 0) options.onPart?.(data)
  }
  return {
    record: () => (recorder.state === "inactive" ? recorder.start(1000) : recorder.resume()),
    pause: () => recorder.pause(),
    async finish() {
      if (recorder.state !== "inactive") {
        recorder.stop()
        await new Promise((resolve) => (recorder.onstop = resolve))
      }
      return new Blob(parts, { type: mimeType })
    }
  }
}

export type Compressor = ReturnType<typeof compressor>
