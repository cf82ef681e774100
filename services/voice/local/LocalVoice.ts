import * as Effect from "effect/Effect"
import { findProgram } from "../../process/findProgram.ts"
import type { Voice, VoiceContext } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import { makeRecognizer, RECOGNIZER } from "./recognizer.ts"
import { type Engine, makeSynthesizer, synthesizers } from "./synthesizers.ts"

export interface Options {
  /** By default the first of flite and espeak-ng that is installed. */
  readonly engine?: Engine | undefined
  readonly speaker?: string | undefined
  /** All that can be said. Speech is heard as the nearest of these, or as nothing. */
  readonly phrases?: ReadonlyArray<string> | undefined
}

/**
 * Speech with no key and no network. With only one of its two programs installed it still does that half, unless an
 * option shows that the other half is wanted.
 */
export const make = Effect.fnUntraced(function* (
  options: Options,
  { name }: Pick<VoiceContext, "name">
): Effect.fn.Return<Voice, VoiceError> {
  const engines = options.engine === undefined ? (Object.keys(synthesizers) as Array<Engine>) : [options.engine]
  const [engine] = yield* Effect.filter(engines, (program) => Effect.map(findProgram(program), Boolean))
  const recognizer = yield* findProgram(RECOGNIZER)

  const missing = (program: string, packages: string) =>
    new VoiceError({
      code: "VOICE_PROGRAM_MISSING",
      message: `The voice "${name}" needs ${program} on the PATH. On Debian or Ubuntu: apt install ${packages}`
    })
  const cannotSpeak = missing(engines.join(" or "), engines[0]!)
  const cannotListen = missing(RECOGNIZER, "pocketsphinx pocketsphinx-en-us")
  if (!engine && (options.engine || options.speaker || !recognizer)) return yield* cannotSpeak
  if (!recognizer && options.phrases) return yield* cannotListen

  return {
    ...(engine ? yield* makeSynthesizer(engine, options.speaker) : { lacks: { speak: cannotSpeak } }),
    ...(recognizer ? yield* makeRecognizer(recognizer, options.phrases) : { lacks: { listen: cannotListen } })
  }
})
