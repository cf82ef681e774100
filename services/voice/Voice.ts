import type * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type { VoiceError } from "./VoiceError.ts"
import type { SessionConfig, VoiceSession } from "./VoiceSession.ts"

/** Mono, 16 bits a sample. */
export interface Pcm {
  readonly samples: Int16Array
  readonly sampleRate: number
}

export const audioFormats = ["wav", "pcm", "opus", "mp3", "flac", "aac"] as const
export type AudioFormat = (typeof audioFormats)[number]

/** Audio as a file or a blob holds it. */
export interface EncodedAudio {
  readonly data: Uint8Array
  readonly mediaType: string
}

export interface Timestamp {
  readonly type: "word" | "phoneme"
  readonly text: string
  readonly startMs: number
  readonly endMs: number
}

export interface Speech<Audio = Pcm> {
  readonly audio: Audio
  readonly timestamps?: ReadonlyArray<Timestamp> | undefined
}

export interface SpeakOptions {
  /** Without one, the provider uses its own default. */
  readonly speaker?: string | undefined
  /** How to say it, for providers that take direction. */
  readonly instructions?: string | undefined
  /** 1 is the usual pace. */
  readonly speed?: number | undefined
}

export interface ListenOptions {
  /** An ISO 639-1 code, such as `en`. */
  readonly language?: string | undefined
}

export interface Transcript {
  readonly text: string
}

export interface Speaker {
  readonly id: string
  readonly name?: string | undefined
}

/** A speech provider. It has only the functions that it can honour. */
export interface Voice {
  readonly speak?: ((text: string, options: SpeakOptions) => Effect.Effect<Speech, VoiceError>) | undefined
  /** Takes any sample rate. */
  readonly listen?: ((audio: Pcm, options: ListenOptions) => Effect.Effect<Transcript, VoiceError>) | undefined
  readonly getSpeakers?: (() => Effect.Effect<ReadonlyArray<Speaker>, VoiceError>) | undefined
  /** Returns once the provider is ready for audio. The session ends with the Scope. */
  readonly connect?: ((config: SessionConfig) => Effect.Effect<VoiceSession, VoiceError, Scope.Scope>) | undefined
  readonly encoded?: EncodedVoice | undefined
  /** Why it lacks a function that its type usually has, such as a program that is not installed. */
  readonly lacks?: { readonly [Operation in "speak" | "listen" | "connect"]?: VoiceError } | undefined
}

/** For a provider that handles compressed audio itself, so that nothing is converted here. */
export interface EncodedVoice {
  /** Those that `speak` gives. `listen` is handed files of every kind. */
  readonly formats: ReadonlyArray<AudioFormat>
  readonly speak?:
    | ((text: string, format: AudioFormat, options: SpeakOptions) => Effect.Effect<Speech<EncodedAudio>, VoiceError>)
    | undefined
  readonly listen?: ((audio: EncodedAudio, options: ListenOptions) => Effect.Effect<Transcript, VoiceError>) | undefined
}

/** A voice as a workflow names it: declared by type and options, or imported as a `Voice`. */
export type VoiceSpec =
  | {
      readonly name: string
      readonly type: string
      readonly options: { readonly [key: string]: unknown }
      /** The folder of the file that declares it, against which packages and paths resolve. */
      readonly folder: string
    }
  | { readonly name: string; readonly instance: object }

/** What a provider's module is given beside its options. */
export interface VoiceContext {
  readonly name: string
  readonly folder: string
  /** Opens another voice of the same workflow. */
  open(name: string): Effect.Effect<Voice, VoiceError, Scope.Scope>
}

/** What a provider's module exports. */
export interface VoiceModule<Options> {
  /**
   * Fails if a key, package or program is missing, and reaches no network: making a voice and dropping it is how a
   * run is checked before it starts. Sockets open on first use and close with the Scope.
   */
  make(options: Options, context: VoiceContext): Effect.Effect<Voice, VoiceError, Scope.Scope>
}

/** Settings in a provider's own terms, passed on as they are. */
export type ProviderOptions = Schema.JsonObject
