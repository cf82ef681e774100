import * as Schema from "effect/Schema"

export class ConversationError extends Schema.TaggedError<ConversationError>()("ConversationError", {
  code: Schema.Literals(["CONVERSATION_OUTPUT_INVALID", "CONVERSATION_NOT_FOUND", "CONVERSATION_DAMAGED"]),
  message: Schema.String
}) {}
