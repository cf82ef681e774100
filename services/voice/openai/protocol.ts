import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import type { RealtimeClientEvent, RealtimeSessionCreateRequest } from "openai/resources/realtime/realtime"
import type { Peer } from "../Peer.ts"
import type { Handler, Line, Protocol } from "../socket/Line.ts"
import { maybe, message, messageReader } from "../socket/messages.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { OpenAiRealtimeOptions } from "../voiceOptions.ts"

export type ClientEvent = RealtimeClientEvent
export type Session = RealtimeSessionCreateRequest

export interface Account {
  readonly peer: Peer
  readonly options: typeof OpenAiRealtimeOptions.Type
}

export const SAMPLE_RATE = 24_000
/** The provider refuses to commit less than 100 ms. */
export const MIN_COMMIT_SAMPLES = SAMPLE_RATE / 10

const Problem = Schema.Struct({
  type: maybe(Schema.String),
  code: maybe(Schema.String),
  message: maybe(Schema.String),
  event_id: maybe(Schema.String)
})
const Response = Schema.Struct({
  id: Schema.String,
  status: maybe(Schema.String),
  status_details: maybe(Schema.Struct({ reason: maybe(Schema.String), error: maybe(Problem) })),
  metadata: maybe(Schema.Struct({ request: maybe(Schema.String) })),
  usage: maybe(Schema.Struct({ input_tokens: maybe(Schema.Number), output_tokens: maybe(Schema.Number) }))
})
const Item = Schema.Struct({
  type: Schema.String,
  status: maybe(Schema.String),
  call_id: maybe(Schema.String),
  name: maybe(Schema.String),
  arguments: maybe(Schema.String)
})
const item_id = Schema.String
const output = { response_id: Schema.String, item_id, delta: Schema.String }

const read = messageReader([
  message("error", { error: Problem }),
  message("session.created", {}),
  message("session.updated", {}),
  message("input_audio_buffer.speech_started", {}),
  message("input_audio_buffer.speech_stopped", { item_id, audio_end_ms: Schema.Number }),
  message("input_audio_buffer.committed", { item_id }),
  message("conversation.item.input_audio_transcription.delta", { item_id, delta: maybe(Schema.String) }),
  message("conversation.item.input_audio_transcription.completed", { item_id, transcript: Schema.String }),
  message("conversation.item.input_audio_transcription.failed", { item_id, error: Problem }),
  message("response.created", { response: Response }),
  message("response.output_audio.delta", output),
  message("response.output_audio_transcript.delta", output),
  message("response.output_text.delta", output),
  message("response.output_item.done", { item: Item }),
  message("response.done", { response: Response })
])
export type ServerEvent = NonNullable<ReturnType<typeof read>>

const errorCodes = new Map<unknown, VoiceError["code"]>([
  ["invalid_api_key", "VOICE_AUTH"],
  ["authentication_error", "VOICE_AUTH"],
  ["rate_limit_exceeded", "VOICE_RATE_LIMITED"],
  ["session_expired", "VOICE_UNAVAILABLE"],
  ["server_error", "VOICE_UNAVAILABLE"],
  ["model_not_found", "VOICE_CONFIG_INVALID"]
])

export const errorOf = (peer: Peer, problem: typeof Problem.Type): VoiceError =>
  peer.error(
    errorCodes.get(problem.code) ?? errorCodes.get(problem.type) ?? "VOICE_FAILED",
    problem.message ?? "the provider failed and gave no reason",
    problem.code
  )

export const responseError = (peer: Peer, { status, status_details }: typeof Response.Type): VoiceError =>
  errorOf(peer, status_details?.error ?? { message: `the response was ${status}`, code: status_details?.reason })

export const audioSettings = (
  { options }: Account,
  { speaker, language = options.language }: { speaker?: string | undefined; language?: string | undefined }
) =>
  ({
    input: {
      format: { type: "audio/pcm", rate: SAMPLE_RATE },
      transcription: { model: options.transcriber ?? "gpt-transcribe", language },
      turn_detection: null
    },
    output: { format: { type: "audio/pcm", rate: SAMPLE_RATE }, voice: speaker ?? options.speaker ?? "alloy" }
  }) satisfies Session["audio"]

/** Objects merge key by key. Anything else in `extra` replaces what was there. */
export const merge = <A>(base: A, extra: unknown): A => {
  if (!Predicate.isObject(base) || !Predicate.isObject(extra)) return extra === undefined ? base : (extra as A)
  const merged = Object.entries(extra).map(([key, value]) => [key, merge(base[key], value)])
  return { ...base, ...Object.fromEntries(merged) }
}

/** The opening that every connection shares. `begin` is called once the session is accepted, and then has its events. */
export const realtimeProtocol = (
  { peer, options }: Account,
  session: () => Session,
  begin: (line: Line<ClientEvent>) => (event: ServerEvent) => void
): Protocol<ClientEvent> => ({
  peer,
  endpoint() {
    const url = new URL(options.url ?? "wss://api.openai.com/v1/realtime")
    url.searchParams.set("model", options.model ?? url.searchParams.get("model") ?? "gpt-realtime-2.1")
    return { url, headers: peer.key === undefined ? undefined : { Authorization: `Bearer ${peer.key}` } }
  },
  attach(line): Handler {
    let receive: ((event: ServerEvent) => void) | undefined
    return {
      receive(raw) {
        const event = read(raw)
        if (event === undefined) return
        if (event.type === "error") {
          const error = errorOf(peer, event.error)
          const fatal = error.code === "VOICE_AUTH" || error.providerCode === "session_expired"
          if (fatal || receive === undefined) return line.abort(error)
        }
        if (receive !== undefined) receive(event)
        else if (event.type === "session.created") line.send({ type: "session.update", session: session() })
        else if (event.type === "session.updated") {
          receive = begin(line)
          line.ready()
        }
      }
    }
  }
})
