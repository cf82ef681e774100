import * as Effect from "effect/Effect"
import { readFile, writeFile } from "node:fs/promises"
import { join } from "node:path"
import { toInt16 } from "../../audio/samples.ts"
import { decodeWav } from "../../audio/wav.ts"
import type { SpeakOptions, Voice } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import { onDisk, runProgram, scratchFolder } from "./programs.ts"

interface Synthesizer {
  readonly defaultSpeaker: string
  readonly listArgs: ReadonlyArray<string>
  speakersIn(listing: string): ReadonlyArray<string>
  args(job: { speaker: string; speed: number; textFile: string; wavFile: string }): ReadonlyArray<string>
}

const ESPEAK_WORDS_PER_MINUTE = 175

/** Best first. */
export const synthesizers = {
  flite: {
    defaultSpeaker: "slt",
    listArgs: ["-lv"],
    speakersIn: (listing) => listing.replace(/^.*:/, "").trim().split(/\s+/),
    args: ({ speaker, speed, textFile, wavFile }) => [
      "-voice",
      speaker,
      ...(speed === 1 ? [] : ["--setf", `duration_stretch=${1 / speed}`]),
      "-f",
      textFile,
      "-o",
      wavFile
    ]
  },
  "espeak-ng": {
    defaultSpeaker: "en-us",
    listArgs: ["--voices"],
    speakersIn: (listing) => [...new Set(Array.from(listing.matchAll(/^\s*\d+\s+(\S+)/gm), (row) => row[1]!))],
    args: ({ speaker, speed, textFile, wavFile }) => {
      const pace = String(Math.round(ESPEAK_WORDS_PER_MINUTE * speed))
      return ["-v", speaker, "-s", pace, "-f", textFile, "-w", wavFile]
    }
  }
} satisfies Record<string, Synthesizer>

export type Engine = keyof typeof synthesizers

export const makeSynthesizer = Effect.fnUntraced(function* (engine: Engine, fallbackSpeaker: string | undefined) {
  const { args, defaultSpeaker, listArgs, speakersIn }: Synthesizer = synthesizers[engine]
  const speakers = speakersIn(yield* runProgram(engine, listArgs))

  // Given a name that it does not know, flite would load it as a path or a URL, or else quietly use another voice.
  const known = (speaker: string) =>
    speakers.includes(speaker)
      ? Effect.succeed(speaker)
      : Effect.fail(
          new VoiceError({
            code: "VOICE_CONFIG_INVALID",
            message: `${engine} has no speaker called "${speaker}". It has ${speakers.join(", ")}.`
          })
        )
  if (fallbackSpeaker !== undefined) yield* known(fallbackSpeaker)

  const speak = Effect.fn("LocalVoice.speak")(function* (text: string, options: SpeakOptions) {
    const speaker = yield* known(options.speaker ?? fallbackSpeaker ?? defaultSpeaker)
    const speed = options.speed ?? 1
    if (!(speed >= 0.25 && speed <= 4)) {
      return yield* new VoiceError({ code: "VOICE_INPUT_INVALID", message: `speed must be 0.25 to 4, not ${speed}.` })
    }
    const folder = yield* scratchFolder
    const [textFile, wavFile] = [join(folder, "text.txt"), join(folder, "speech.wav")]
    yield* onDisk(() => writeFile(textFile, `${text}\n`))
    yield* runProgram(engine, args({ speaker, speed, textFile, wavFile }))
    const { sampleRate, samples } = yield* onDisk(() => readFile(wavFile).then(decodeWav))
    return { audio: { samples: toInt16(samples), sampleRate } }
  }, Effect.scoped)

  return { speak, getSpeakers: () => Effect.succeed(speakers.map((id) => ({ id }))) } satisfies Voice
})
