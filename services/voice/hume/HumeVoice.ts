import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import { closest } from "fastest-levenshtein"
import { peerWithKey } from "../Peer.ts"
import { openSession } from "../realtime/Dialect.ts"
import { timingOf } from "../socket/Timing.ts"
import type { SpeakOptions, Voice, VoiceContext } from "../Voice.ts"
import type { SessionConfig, SessionSettings } from "../VoiceSession.ts"
import { type Account, type HumeSpeaker, listSpeakers } from "./api.ts"
import { conversation, SAMPLE_RATE } from "./conversation.ts"
import { speakMp3, speakPcm } from "./speech.ts"

/** Speech with timestamps must name a voice. A conversation has its config's. */
const USUAL_SPEAKER = "Ava Song"

export const make = Effect.fnUntraced(function* (options: Account["options"], { name }: Pick<VoiceContext, "name">) {
  const account = { peer: yield* peerWithKey(name, options, "HUME_API_KEY"), options }

  // Kept once it has been fetched. A failure is not.
  let listed: ReadonlyArray<HumeSpeaker> | undefined
  const speakers = Effect.gen(function* () {
    return (listed ??= yield* listSpeakers(account))
  }).pipe(Semaphore.makeUnsafe(1).withPermits(1))

  /** People know a speaker by name, but a conversation takes only its id, and speech also needs its library. */
  const find = Effect.fnUntraced(function* (wanted: string) {
    const all = yield* speakers
    const found = all.find(({ id, name }) => id === wanted || name === wanted)
    if (found !== undefined) return found
    const names = all.map(({ name }) => name)
    const hint = names.length > 0 ? ` The nearest is "${closest(wanted, names)}".` : ""
    return yield* account.peer.error("VOICE_CONFIG_INVALID", `there is no speaker "${wanted}".${hint}`)
  })
  const speakerOf = ({ speaker }: SpeakOptions) => find(speaker ?? options.speaker ?? USUAL_SPEAKER)
  const withSpeakerId = <Settings extends SessionSettings>(settings: Settings, speaker = settings.speaker) =>
    speaker === undefined
      ? Effect.succeed(settings)
      : Effect.map(find(speaker), ({ id }) => ({ ...settings, speaker: id }))

  return {
    getSpeakers: () => Effect.map(speakers, (all) => all.map(({ id, name }) => ({ id, name }))),
    speak: (text, how) => Effect.flatMap(speakerOf(how), (speaker) => speakPcm(account, text, speaker, how)),
    encoded: {
      formats: ["mp3"],
      speak: (text, _, how) => Effect.flatMap(speakerOf(how), (speaker) => speakMp3(account, text, speaker, how))
    },
    connect: Effect.fnUntraced(function* (config: SessionConfig) {
      const session = yield* openSession((dialogue) => Effect.succeed(conversation(account, dialogue)), {
        config: yield* withSpeakerId(config, config.speaker ?? options.speaker),
        sampleRate: SAMPLE_RATE,
        timing: timingOf(options.connection)
      })
      const updateConfig = (settings: SessionSettings) => Effect.flatMap(withSpeakerId(settings), session.updateConfig)
      return { ...session, updateConfig }
    })
  } satisfies Voice
})
