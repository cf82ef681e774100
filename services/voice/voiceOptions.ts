import * as Schema from "effect/Schema"
import { TimingOptions } from "./socket/Timing.ts"

const Text = Schema.optional(Schema.NonEmptyString)

const Url = (...schemes: ReadonlyArray<string>) =>
  Schema.String.check(
    Schema.makeFilter((text) => schemes.includes(URL.parse(text)?.protocol.slice(0, -1) ?? ""), {
      expected: `a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(" or ")}`
    })
  )

const connection = Schema.optional(TimingOptions)

export const OpenAiRealtimeOptions = Schema.Struct({
  model: Text,
  transcriber: Text,
  speaker: Text,
  language: Text,
  url: Schema.optional(Url("wss", "ws")),
  apiKeyEnv: Text,
  connection,
  /** Merged into every `session.update` of a conversation. */
  providerOptions: Schema.optional(Schema.JsonObject)
})

export const HumeOptions = Schema.Struct({
  speaker: Text,
  configId: Text,
  url: Schema.optional(Url("https", "http")),
  apiKeyEnv: Text,
  connection,
  /** Merged into every `session_settings` of a conversation. */
  providerOptions: Schema.optional(Schema.JsonObject)
})

export const UnmuteOptions = Schema.Struct({
  url: Url("wss", "ws"),
  speaker: Text,
  language: Schema.optional(Schema.Literals(["en", "fr", "en/fr", "fr/en"])),
  allowRecording: Schema.optional(Schema.Boolean),
  connection
})

export const AiSdkOptions = Schema.Struct({
  provider: Schema.NonEmptyString,
  speechModel: Text,
  transcriptionModel: Text,
  speaker: Text,
  language: Text,
  /** The provider's own name for WAV, where it is not `wav`. */
  outputFormat: Text,
  baseURL: Schema.optional(Url("https", "http")),
  apiKeyEnv: Text,
  headers: Schema.optional(Schema.Record(Schema.String, Schema.String)),
  providerOptions: Schema.optional(Schema.Record(Schema.String, Schema.JsonObject))
})

export const LocalOptions = Schema.Struct({
  engine: Schema.optional(Schema.Literals(["flite", "espeak-ng"])),
  speaker: Text,
  phrases: Schema.optional(Schema.Array(Schema.NonEmptyString))
})

/** But for `speaker`, each is the name of another voice. */
export const CompositeOptions = Schema.Struct({ input: Text, output: Text, realtime: Text, speaker: Text })
