import * as Effect from "effect/Effect"
import { readFile, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { resample } from "../../audio/Resampler.ts"
import { concatSamples, encodeSamples, fromInt16 } from "../../audio/samples.ts"
import type { ListenOptions, Pcm, Voice } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import { onDisk, runProgram, scratchFolder } from "./programs.ts"

export const RECOGNIZER = "pocketsphinx_continuous"
const MODEL_RATE = 16_000
/** From the program's own path, as distributions lay it out. */
const DICTIONARY = "../../share/pocketsphinx/model/en-us/cmudict-en-us.dict"
/** The recognizer drops speech that has no quiet around it. */
const PADDING = new Float32Array(0.3 * MODEL_RATE)

/** Nothing but words reaches the grammar, so a phrase cannot change its rules. */
const wordsOf = (phrase: string) =>
  phrase
    .toLowerCase()
    .replaceAll("’", "'")
    .match(/[\p{L}\p{N}]+(?:'\p{L}+)*/gu) ?? []

const invalid = (message: string) => new VoiceError({ code: "VOICE_CONFIG_INVALID", message })

/** The files that confine the recognizer to `phrases`, by its flag for each. */
const grammarFiles = Effect.fnUntraced(function* (program: string, phrases: ReadonlyArray<string>) {
  const sentences = phrases.map(wordsOf)
  if (sentences.length === 0 || sentences.some((words) => words.length === 0)) {
    return yield* invalid("phrases needs at least one phrase, and each phrase at least one word.")
  }
  const jsgf = `#JSGF V1.0;\ngrammar phrases;\npublic <phrase> = ${sentences.map((words) => words.join(" ")).join(" | ")};\n`
  const dictionary = yield* Effect.promise(() => readFile(join(program, DICTIONARY), "latin1").catch(() => undefined))
  if (dictionary === undefined) return { jsgf }

  // With only these words to load, the program starts several times sooner, and a wrong word is found before a run.
  const words = [...new Set(sentences.flat())]
  const entries = [...dictionary.matchAll(new RegExp(`^(${words.join("|")})[ (].*`, "gm"))]
  const missing = words.filter((word) => !entries.some((entry) => entry[1] === word))
  if (missing.length === 0) return { jsgf, dict: entries.map((entry) => `${entry[0]}\n`).join("") }
  return yield* invalid(
    `pocketsphinx does not know "${missing.join('", "')}" in phrases. Use common English words, and spell out numbers.`
  )
})

export const makeRecognizer = Effect.fnUntraced(function* (
  program: string,
  phrases: ReadonlyArray<string> | undefined
) {
  const files = phrases === undefined ? {} : yield* grammarFiles(program, phrases)
  const asWritten = new Map(phrases?.map((phrase) => [wordsOf(phrase).join(" "), phrase]))

  const listen = Effect.fn("LocalVoice.listen")(function* (audio: Pcm, { language = "en" }: ListenOptions) {
    if (!/^en\b/i.test(language)) {
      return yield* new VoiceError({
        code: "VOICE_UNSUPPORTED",
        message: `The local voice hears only English, not "${language}". Use another type of voice.`
      })
    }
    const samples = yield* Effect.try({
      try: () => resample(fromInt16(audio.samples), audio.sampleRate, MODEL_RATE),
      catch: (cause) => new VoiceError({ code: "VOICE_INPUT_INVALID", message: String(cause) })
    })
    const infile = encodeSamples(concatSamples([PADDING, samples, PADDING]), "pcm16")
    const folder = yield* scratchFolder
    const args: Array<string> = []
    for (const [flag, content] of Object.entries({ infile, ...files })) {
      yield* onDisk(() => writeFile(join(folder, flag), content))
      args.push(`-${flag}`, join(folder, flag))
    }
    const utterances = (yield* runProgram(program, args)).split("\n").map((line) => line.trim())
    return {
      text: utterances
        .filter(Boolean)
        .map((heard) => asWritten.get(heard) ?? heard)
        .join(" ")
    }
  }, Effect.scoped)

  return { listen } satisfies Voice
})
