import * as Schema from "effect/Schema"

// What OpenAI's clients and Hume's EVI send, as far as a workflow has a use for it. The rest is ignored.

const text = Schema.String
const maybe = <S extends Schema.Top>(schema: S) => Schema.optional(Schema.NullOr(schema))

const said = {
  role: text,
  content: maybe(Schema.Union([text, Schema.Array(Schema.Struct({ type: Schema.Literal("text"), text }))]))
}

/** EVI's measures of how a message sounded. */
const models = maybe(
  Schema.Struct({ prosody: maybe(Schema.Struct({ scores: maybe(Schema.Record(text, Schema.Finite)) })) })
)

export const Message = Schema.Struct({ ...said, models })
export type Message = typeof Message.Type

export const SessionId = text.check(Schema.isMaxLength(256))

export const ChatRequest = Schema.Struct({
  /** The id of a workflow. */
  model: maybe(text),
  messages: Schema.Array(Message),
  stream: maybe(Schema.Boolean),
  stream_options: maybe(Schema.Struct({ include_usage: maybe(Schema.Boolean) }))
})
export type ChatRequest = typeof ChatRequest.Type

/** One message on EVI's socket. Entries without a `message` are not turns, and are passed over. */
export const SocketRequest = Schema.Struct({
  messages: Schema.Array(Schema.Struct({ message: maybe(Schema.Struct(said)), models })),
  custom_session_id: maybe(SessionId)
})

const Usage = Schema.Struct({
  prompt_tokens: Schema.Finite,
  completion_tokens: Schema.Finite,
  total_tokens: Schema.Finite
})

const head = { id: text, created: Schema.Finite, model: text, system_fingerprint: text }

export const Completion = Schema.Struct({
  ...head,
  object: Schema.Literal("chat.completion"),
  choices: Schema.Array(
    Schema.Struct({
      index: Schema.Int,
      message: Schema.Struct({ role: Schema.Literal("assistant"), content: text }),
      finish_reason: Schema.Literal("stop")
    })
  ),
  usage: Usage
})
export type Completion = typeof Completion.Type

export const Chunk = Schema.Struct({
  ...head,
  object: Schema.Literal("chat.completion.chunk"),
  choices: Schema.Array(
    Schema.Struct({
      index: Schema.Int,
      delta: Schema.Struct({ role: Schema.optional(Schema.Literal("assistant")), content: Schema.optional(text) }),
      finish_reason: Schema.NullOr(Schema.Literal("stop"))
    })
  ),
  usage: Schema.optional(Usage)
})
export type Chunk = typeof Chunk.Type

export const ModelList = Schema.Struct({
  object: Schema.Literal("list"),
  data: Schema.Array(
    Schema.Struct({ id: text, object: Schema.Literal("model"), created: Schema.Finite, owned_by: text })
  )
})
