import * as Schema from "effect/Schema"

export class VoiceError extends Schema.TaggedError<VoiceError>()("VoiceError", {
  code: Schema.Literals([
    "VOICE_AUTH",
    "VOICE_RATE_LIMITED",
    "VOICE_UNAVAILABLE",
    "VOICE_PROGRAM_MISSING",
    "VOICE_CONFIG_INVALID",
    "VOICE_INPUT_INVALID",
    "VOICE_UNSUPPORTED",
    "VOICE_QUEUE_FULL",
    "VOICE_PROTOCOL",
    "VOICE_TIMEOUT",
    "VOICE_FAILED"
  ]),
  message: Schema.String,
  /** The provider's own name for the error, such as `insufficient_quota`. */
  providerCode: Schema.optional(Schema.String)
}) {
  /** Whether the same request may succeed later. A refused key never does. */
  get retryable(): boolean {
    return this.code === "VOICE_RATE_LIMITED" || this.code === "VOICE_UNAVAILABLE" || this.code === "VOICE_TIMEOUT"
  }
}
