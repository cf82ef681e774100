import { z } from "zod"
import { OggOpusEncoder } from "../formats/oggOpus.ts"
import { bytesOf, toWav } from "../pcm.ts"
import { keyVariable, parseJson, type Script, scriptedModel, startLoopback } from "./loopback.ts"
import { OPENAI_KEY } from "./openAiServer.ts"

const SpeechRequest = z.strictObject({
  model: z.string(),
  input: z.string().min(1).max(4096),
  voice: z.string(),
  instructions: z.string().optional(),
  speed: z.number().min(0.25).max(4).optional(),
  response_format: z.enum(["mp3", "opus", "aac", "flac", "wav", "pcm"]).default("mp3")
})
const TranscriptionRequest = z.strictObject({
  model: z.string(),
  file: z.file().refine(({ name }) => /\.(flac|mp3|mp4|mpeg|mpga|m4a|ogg|wav|webm)$/.test(name), "Unknown file format"),
  language: z.string().length(2).optional(),
  prompt: z.string().optional(),
  temperature: z.string().optional(),
  response_format: z.enum(["json", "verbose_json"]).optional(),
  "timestamp_granularities[]": z.enum(["word", "segment"]).optional()
})

interface AudioApiScript extends Script {
  /** As a server on one's own machine may be. */
  readonly keyless?: boolean
  /** Sends this whatever is asked for, as some imitators do. */
  readonly onlyFormat?: "wav" | "pcm"
}

const inFormat = (samples: Int16Array, format: string) => {
  if (format === "wav") return toWav({ samples, sampleRate: 24_000 })
  if (format === "pcm") return bytesOf(samples)
  if (format !== "opus") return undefined
  const encoder = new OggOpusEncoder()
  const data = Buffer.concat([...encoder.push(samples), ...encoder.end()])
  encoder.free()
  return data
}

/** A strict server for OpenAI's speech and transcription requests. It speaks WAV, PCM and Opus. */
export const startAudioApiServer = async (script: AudioApiScript = {}) => {
  const model = scriptedModel(script)
  const violations: Array<string> = []
  const requests: Array<{ [field: string]: unknown }> = []

  const loopback = await startLoopback({
    admit: () => ({ status: 404 }),
    accept: () => () => {},
    async http({ pathname }, { headers }, body, response) {
      const json = (status: number, value: object) =>
        response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value))
      const refuse = (status: number, message: string) => {
        violations.push(message)
        json(status, { error: { message, type: "invalid_request_error", param: null, code: null } })
      }
      const { authorization } = headers
      if (!script.keyless && authorization !== `Bearer ${OPENAI_KEY}`) {
        return refuse(401, `Incorrect API key provided: ${authorization?.slice(7)}.`)
      }
      if (pathname === "/v1/audio/speech") {
        const { data, error } = SpeechRequest.safeParse(parseJson(String(body)))
        if (error) return refuse(400, z.prettifyError(error))
        requests.push({ ...data, authorization })
        const audio = inFormat(model.speak(data.input, 24_000), script.onlyFormat ?? data.response_format)
        return audio ? response.end(audio) : refuse(400, `There is no ${data.response_format} here.`)
      }
      if (pathname !== "/v1/audio/transcriptions") return refuse(404, `There is no ${pathname}.`)
      const form = await new Response(new Uint8Array(body), {
        headers: { "content-type": headers["content-type"]! }
      }).formData()
      const { data, error } = TranscriptionRequest.safeParse(Object.fromEntries(form as Iterable<[string, unknown]>))
      if (error) return refuse(400, z.prettifyError(error))
      requests.push({ ...data, authorization, file: new Uint8Array(await (data.file as File).arrayBuffer()) })
      json(200, { text: model.transcribe(new Int16Array(0)) })
    }
  })
  return Object.assign(loopback, {
    /** The options of an `ai-sdk` voice that talks to this server. */
    options: {
      provider: "openai",
      speechModel: "speaker-1",
      transcriptionModel: "gpt-transcribe",
      baseURL: `http://${loopback.host}/v1`,
      apiKeyEnv: keyVariable("OPENAI", OPENAI_KEY)
    },
    violations,
    requests
  })
}
