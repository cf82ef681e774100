import type { AudioFormat } from "../Voice.ts"
import type {
  AgentDefinition,
  AnyHandle,
  Computed,
  Context,
  Declared,
  Duration,
  GroupOptions,
  Given,
  Handle,
  Maybe,
  Needs,
  Schema,
  ServicesOf,
  StepOptions,
  ValueOf
} from "./Builder.ts"

/**
 * A voice's `type` and options, as under `voices:` in a file, or a voice of your own. The parts of a composite are
 * definitions in their turn.
 */
export type VoiceDefinition =
  | { readonly type: string; readonly [option: string]: unknown }
  | { readonly [Method in "speak" | "listen" | "connect"]?: ((...args: never) => unknown) | undefined }

/** Stands for audio in the run's database. */
export interface AudioRef {
  readonly blob: string
  readonly mediaType: string
  readonly bytes: number
}

interface Span {
  readonly startMs: number
  readonly endMs: number
}

export interface Spoken {
  readonly audio: AudioRef
  readonly timestamps?: ReadonlyArray<Span & { readonly type: "word" | "phoneme"; readonly text: string }>
}

type Turn =
  | { role: "user"; text: string }
  | { role: "assistant"; text: string; interrupted: boolean }
  | { role: "tool"; name: string; arguments: string; status: "success" | "error"; result: string }

type Timing = "firstTranscriptMs" | "firstAudioMs" | "silenceBeforeMs" | "silenceAfterMs" | "bargeInMs"

export interface Conversation<Output> {
  readonly output: Output
  readonly transcript: ReadonlyArray<Span & Readonly<Turn>>
  readonly audio: AudioRef | null
  readonly latencies: ReadonlyArray<{ readonly startMs: number } & { readonly [K in Timing]: number | null }>
  readonly endedBy: "assistant" | "caller" | "provider" | "silence"
  readonly warnings: ReadonlyArray<string>
}

type Variables = { readonly [name: string]: string | number | boolean }

export interface SpeakOptions<I, N extends Needs> extends StepOptions<I, N, Spoken> {
  readonly speak: Computed<I, N, string>
  readonly voice?: VoiceDefinition
  readonly speaker?: Computed<I, N, string>
  readonly instructions?: Computed<I, N, string>
  readonly speed?: number
  readonly format?: AudioFormat
  readonly saveTo?: Computed<I, N, string>
  readonly captionsTo?: Computed<I, N, string>
}

export interface ListenOptions<I, N extends Needs> extends StepOptions<I, N, { readonly text: string }> {
  readonly listen: Computed<I, N, AudioRef | string>
  readonly voice?: VoiceDefinition
  readonly language?: Computed<I, N, string>
}

export interface ConverseOptions<I, N extends Needs, S extends Schema> extends StepOptions<
  I,
  N,
  Conversation<Declared<S, null>>
> {
  /** The instructions. A function is asked again whenever a caller changes one of the `variables`. */
  readonly converse: string | ((context: Context<I, N>, variables: Variables) => string)
  readonly variables?: Computed<I, N, Variables>
  readonly voice?: VoiceDefinition
  readonly speaker?: Computed<I, N, string>
  readonly line?: "file" | "device" | "client"
  readonly audio?: Computed<I, N, AudioRef | string>
  readonly pace?: "turns" | "recorded"
  readonly agent?: AgentDefinition
  readonly silenceMs?: number
  readonly thresholdDb?: number
  readonly language?: Computed<I, N, string>
  readonly tools?: ReadonlyArray<string>
  readonly allowTools?: ReadonlyArray<string>
  readonly fallbacks?: { readonly [tool: string]: string }
  readonly output?: S
  readonly speakFirst?: boolean
  readonly bargeIn?: boolean
  readonly silenceTimeout?: Duration
  readonly record?: boolean
  readonly saveTo?: Computed<I, N, string>
  readonly transcriptTo?: Computed<I, N, string>
}

/** The part of the builder that speaks and listens. */
export interface VoiceBuilder<I> {
  /** The steps inside share the voice, and its sockets. */
  voice<Body extends AnyHandle, N extends Needs = {}>(
    options: GroupOptions<I, N> & {
      readonly provider?: VoiceDefinition
      readonly speaker?: Computed<I, N, string>
      readonly children: Body
    }
  ): Handle<ValueOf<Body>, ServicesOf<Body>>

  speak<N extends Needs = {}, const O = {}>(id: string, options: Given<O, SpeakOptions<I, N>>): Handle<Maybe<O, Spoken>>

  listen<N extends Needs = {}, const O = {}>(
    id: string,
    options: Given<O, ListenOptions<I, N>>
  ): Handle<Maybe<O, { readonly text: string }>>

  converse<S extends Schema = undefined, N extends Needs = {}, const O = {}>(
    id: string,
    options: Given<O, ConverseOptions<I, N, S>>
  ): Handle<Maybe<O, Conversation<Declared<S, null>>>>
}
