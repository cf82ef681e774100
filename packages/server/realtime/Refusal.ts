import * as Data from "effect/Data"

/** Why a client's event was not acted on. The codes are OpenAI's own where it has one for the case. */
export class Refusal extends Data.TaggedError("Refusal")<{
  readonly code:
    | "invalid_json"
    | "invalid_event"
    | "invalid_value"
    | "unsupported_event"
    | "item_not_found"
    | "input_audio_buffer_commit_empty"
    | "input_audio_buffer_full"
    | "response_cancel_not_active"
    | "conversation_already_has_active_response"
    | "message_too_large"
    | "rate_limit_exceeded"
    | "client_too_slow"
    | "conversation_not_found"
    | "line_closed"
  readonly message: string
}> {}
