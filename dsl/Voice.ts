import type { Provider } from "./Graph.ts"
import type { Type } from "./schema/Type.ts"
import type { Eval } from "./Scope.ts"

export const audioFormats = ["wav", "pcm", "opus", "mp3", "flac", "aac"] as const
export type AudioFormat = (typeof audioFormats)[number]

/** The options by which a composite names other voices. */
export const compositeParts = ["input", "output", "realtime"] as const

/** A voice as a node names it. */
export interface ChosenVoice {
  readonly provider: Provider
  /** Those that it may be made of. */
  readonly others: ReadonlyArray<Provider>
}

type Text = Eval<string> | undefined

/** Either may be left to the enclosing `voice` node. */
export interface Voiced {
  readonly voice?: ChosenVoice | undefined
  readonly speaker?: Text
}

export interface Speak extends Voiced {
  readonly text: Eval<string>
  readonly instructions?: Text
  readonly speed?: number | undefined
  /** Absent if only the run can tell it, from `saveTo`. */
  readonly format?: AudioFormat | undefined
  readonly saveTo?: Text
  readonly captionsTo?: Text
}

export interface Listen extends Pick<Voiced, "voice"> {
  readonly audio: Eval
  readonly language?: Text
}

export interface Converse extends Voiced {
  /** It sees the conversation's `variables` among its scope's, and is asked again when a caller changes one. */
  readonly instructions: Eval<string>
  readonly variables?: Eval | undefined
  readonly line:
    | { readonly kind: "file"; readonly audio: Eval; readonly pace?: "turns" | "recorded" | undefined }
    | { readonly kind: "device" | "client" }
  readonly cascade?:
    | {
        readonly agent: Provider
        readonly silenceMs?: number | undefined
        readonly thresholdDb?: number | undefined
        readonly language?: Text
      }
    | undefined
  readonly tools?: ReadonlyArray<string> | undefined
  readonly allowTools?: ReadonlyArray<string> | undefined
  readonly fallbacks?: { readonly [tool: string]: string } | undefined
  /** What the conversation must find out, which is one field of the step's value. */
  readonly output?: Type | undefined
  readonly speakFirst?: boolean | undefined
  readonly bargeIn?: boolean | undefined
  readonly silenceTimeoutMs?: number | undefined
  readonly record?: boolean | undefined
  readonly saveTo?: Text
  readonly transcriptTo?: Text
}

/** The keys of a `converse` step that mean nothing without another. */
const companions = {
  pace: "audio",
  silenceMs: "agent",
  thresholdDb: "agent",
  language: "agent"
} as const

/** What is wrong with how the keys of a `converse` step go together, by key. `get` gives a key's value as written. */
export const clashesIn = (get: (key: string) => unknown): ReadonlyArray<readonly [string, string]> => {
  const has = (key: string) => get(key) !== undefined
  const clashes = Object.entries(companions)
    .filter(([key, other]) => has(key) && !has(other))
    .map(([key, other]): [string, string] => [key, `"${key}" goes with "${other}". Add that, or leave this out.`])
  const line = get("line")
  if (line === "file" && !has("audio")) clashes.push(["line", 'A file line needs "audio". Add it.'])
  if ((line === "device" || line === "client") && has("audio"))
    clashes.push(["audio", `A ${line} line plays no "audio". Leave out one of them.`])
  if (get("record") === false && has("saveTo"))
    clashes.push(["saveTo", 'With "record: false" there is no audio to save. Leave out one of them.'])
  return clashes
}
