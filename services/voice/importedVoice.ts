import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from "../audio/AudioError.ts"
import { makePeer } from "./Peer.ts"
import type { ListenOptions, Pcm, Speaker, SpeakOptions, Speech, Voice } from "./Voice.ts"
import { VoiceError } from "./VoiceError.ts"

type Given<A> = A | PromiseLike<A> | Effect.Effect<A, unknown>

/** A voice of your own. It needs at least one of `speak`, `listen` and `connect`. */
export interface CustomVoice {
  speak?(text: string, options: SpeakOptions): Given<Speech>
  listen?(audio: Pcm, options: ListenOptions): Given<{ readonly text: string }>
  getSpeakers?(): Given<ReadonlyArray<Speaker>>
  readonly connect?: Voice["connect"]
}

const Timestamps = Schema.Array(
  Schema.Struct({
    type: Schema.Literals(["word", "phoneme"]),
    text: Schema.String,
    startMs: Schema.Finite,
    endMs: Schema.Finite
  })
)
const speechOf = <Audio extends Schema.Top>(audio: Audio) =>
  Schema.Struct({ audio, timestamps: Schema.optional(Timestamps) })
const PcmSpeech = speechOf(
  Schema.Struct({
    samples: Schema.instanceOf(Int16Array, { expected: "an Int16Array" }),
    sampleRate: Schema.Int.check(Schema.isBetween({ minimum: MIN_SAMPLE_RATE, maximum: MAX_SAMPLE_RATE }))
  })
)
const EncodedSpeech = speechOf(Schema.Struct({ data: Schema.Uint8Array, mediaType: Schema.String }))
const Transcript = Schema.Struct({ text: Schema.String })
const Speakers = Schema.Array(Schema.Struct({ id: Schema.String, name: Schema.optional(Schema.String) }))

// By shape, since the user's module may hold another copy of the class.
const isVoiceError = Schema.is(Schema.Struct({ code: VoiceError.fields.code }))

/** A user's own object as a `Voice`. Its methods may also return promises or plain values, and what they give is checked. */
export const importedVoice = (name: string, instance: object): Effect.Effect<Voice, VoiceError> => {
  const peer = makePeer(name)
  const own: Voice = instance
  const failure = (cause: unknown) => {
    const message = Predicate.hasProperty(cause, "message") ? String(cause.message) : String(cause)
    return peer.error(isVoiceError(cause) ? cause.code : "VOICE_FAILED", message)
  }

  const method = <A>(owner: object | undefined, key: string, result: Schema.Decoder<A>) => {
    const body: unknown = owner && Reflect.get(owner, key)
    if (!Predicate.isFunction(body)) return undefined
    const check = (value: unknown) =>
      Effect.mapError(Schema.decodeUnknownEffect(result)(value), ({ message }) =>
        peer.error("VOICE_PROTOCOL", `its \`${key}\` gave something else than it should: ${message}`)
      )
    return (...args: ReadonlyArray<unknown>) =>
      Effect.tryPromise({ try: async (): Promise<unknown> => body.apply(owner, args), catch: failure }).pipe(
        Effect.flatMap((value) =>
          Effect.isEffect(value)
            ? Effect.mapError(value as Effect.Effect<unknown, unknown>, failure)
            : Effect.succeed(value)
        ),
        Effect.flatMap(check)
      )
  }

  const voice: Voice = {
    speak: method(own, "speak", PcmSpeech),
    listen: method(own, "listen", Transcript),
    getSpeakers: method(own, "getSpeakers", Speakers),
    connect: Predicate.isFunction(own.connect) ? own.connect.bind(own) : undefined,
    encoded: {
      formats: own.encoded?.formats ?? [],
      speak: method(own.encoded, "speak", EncodedSpeech),
      listen: method(own.encoded, "listen", Transcript)
    }
  }
  return voice.speak || voice.listen || voice.connect
    ? Effect.succeed(voice)
    : Effect.fail(
        peer.error("VOICE_CONFIG_INVALID", "the imported object needs a `speak`, `listen` or `connect` method")
      )
}
