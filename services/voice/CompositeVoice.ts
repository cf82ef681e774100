import * as Effect from "effect/Effect"
import { makePeer } from "./Peer.ts"
import type { Voice, VoiceContext } from "./Voice.ts"
import type { CompositeOptions } from "./voiceOptions.ts"
import { withSpeaker } from "./withSpeaker.ts"

const duties = { input: "listen", output: "speak", realtime: "connect" } as const

/** One voice to listen, one to speak, and one to converse. The last also listens and speaks, where it can. */
export const make = Effect.fnUntraced(function* (options: typeof CompositeOptions.Type, context: VoiceContext) {
  const misconfigured = (problem: string) => makePeer(context.name).error("VOICE_CONFIG_INVALID", problem)
  const part = Effect.fnUntraced(function* (key: keyof typeof duties) {
    const name = options[key]
    if (name === undefined) return undefined
    const voice = yield* context.open(name)
    if (voice[duties[key]] !== undefined) return voice
    const lack = voice.lacks?.[duties[key]]
    if (lack !== undefined) return yield* lack
    return yield* misconfigured(`its \`${key}\`, "${name}", cannot ${key === "realtime" ? "converse" : duties[key]}`)
  })
  const [input, output, realtime] = yield* Effect.all([part("input"), part("output"), part("realtime")])
  if (!input && !output && !realtime) return yield* misconfigured("give it an `input`, an `output` or a `realtime`")

  const ear = realtime?.listen ? realtime : input
  const mouth = realtime?.speak ? realtime : output
  const speakers = realtime?.getSpeakers ? realtime : output
  const voice: Voice = {
    speak: mouth?.speak,
    listen: ear?.listen,
    getSpeakers: speakers?.getSpeakers,
    connect: realtime?.connect,
    encoded: { formats: mouth?.encoded?.formats ?? [], speak: mouth?.encoded?.speak, listen: ear?.encoded?.listen }
  }
  return withSpeaker(voice, options.speaker)
})
