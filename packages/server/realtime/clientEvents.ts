import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { LINE_RATE, Text, Variables } from "../../../services/voice/conversation/Line.ts"
import { maybe, message } from "../../../services/voice/socket/messages.ts"
import { formatNames } from "./audioFormats.ts"
import { Refusal } from "./Refusal.ts"

const MAX_PROBLEM_LENGTH = 300
const Id = Schema.String.check(Schema.isMinLength(1), Schema.isMaxLength(512))
const heard = { item_id: Id, audio_end_ms: Schema.Finite.check(Schema.isGreaterThanOrEqualTo(0)) }
const format = Schema.optional(
  Schema.Struct({
    type: Schema.optional(Schema.Literals(formatNames)),
    rate: Schema.optional(Schema.Literal(LINE_RATE))
  })
)
const TurnDetection = Schema.Struct({ type: Schema.Literals(["server_vad", "semantic_vad"]) })

/** Only what a caller may change. The rest, such as `instructions` and `tools`, is the workflow's and is not read. */
const Session = Schema.Struct({
  type: Schema.Literal("realtime"),
  output_modalities: Schema.optional(Schema.Tuple([Schema.Literals(["audio", "text"])])),
  prompt: maybe(Schema.Struct({ variables: maybe(Variables) })),
  audio: Schema.optional(
    Schema.Struct({
      input: Schema.optional(Schema.Struct({ format, turn_detection: maybe(TurnDetection) })),
      output: Schema.optional(Schema.Struct({ format }))
    })
  )
})

const Message = message("message", {
  id: Schema.optional(Id),
  role: Schema.Literals(["user", "system"]),
  content: Schema.NonEmptyArray(message("input_text", { text: Text }))
})

const members = [
  message("session.update", { session: Session }),
  message("input_audio_buffer.append", { audio: Schema.String }),
  message("input_audio_buffer.commit", {}),
  message("input_audio_buffer.clear", {}),
  message("output_audio_buffer.clear", {}),
  message("conversation.item.create", { item: Message }),
  message("conversation.item.retrieve", { item_id: Id }),
  message("conversation.item.truncate", heard),
  message("response.create", {
    response: Schema.optional(
      Schema.Struct({ instructions: Schema.optional(Text), conversation: Schema.optional(Schema.Literal("auto")) })
    )
  }),
  message("response.cancel", { response_id: Schema.optional(Id) }),
  message("effectoon.heard", heard),
  message("effectoon.mute", { muted: Schema.Boolean }),
  message("effectoon.pause", {}),
  message("effectoon.resume", {}),
  message("effectoon.context.clear", {}),
  message("effectoon.hang_up", {})
] as const

export type ClientEvent = (typeof members)[number]["Type"]
export type ClientEventOf<Type extends ClientEvent["type"]> = Extract<ClientEvent, { readonly type: Type }>

type Decoder = (json: unknown) => Result.Result<ClientEvent, Schema.SchemaError>
const decoders = new Map<string, Decoder>(
  members.map((member) => [member.fields.type.literal, Schema.decodeUnknownResult(member)])
)
const decodeEnvelope = Schema.decodeUnknownResult(Schema.Struct({ type: Id, event_id: maybe(Id) }))

const ITEM_ADVICE = " A caller adds only user and system text. The workflow runs its own tools."

const invalid = (type: string, error: Schema.SchemaError) => {
  const problem = error.message.replace(/\s+/g, " ").slice(0, MAX_PROBLEM_LENGTH)
  const advice = type === "conversation.item.create" ? ITEM_ADVICE : ""
  return new Refusal({ code: "invalid_event", message: `Invalid ${type}: ${problem}.${advice}` })
}

/** The id is given also for an event that is refused, so that the error can name it. */
export const readClientEvent = (text: string): { eventId?: string | null; event: ClientEvent | Refusal } => {
  const json = Result.try((): unknown => JSON.parse(text))
  if (Result.isFailure(json)) {
    return { event: new Refusal({ code: "invalid_json", message: "Send each event as JSON, in a text message." }) }
  }
  const envelope = decodeEnvelope(json.success)
  if (Result.isFailure(envelope)) return { event: invalid("event", envelope.failure) }
  const { type, event_id: eventId } = envelope.success
  const decoded = decoders.get(type)?.(json.success)
  if (decoded !== undefined) return { eventId, event: Result.getOrElse(decoded, (error) => invalid(type, error)) }
  const message = `This server does not take "${type}". It takes ${[...decoders.keys()].join(", ")}.`
  return { eventId, event: new Refusal({ code: "unsupported_event", message }) }
}
