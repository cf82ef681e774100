import * as Effect from "effect/Effect"
import { peerWithKey } from "../Peer.ts"
import { openSession } from "../realtime/Dialect.ts"
import { timingOf } from "../socket/Timing.ts"
import type { Voice, VoiceContext } from "../Voice.ts"
import { conversation } from "./conversation.ts"
import { type Account, SAMPLE_RATE } from "./protocol.ts"
import { makeRequests } from "./requests.ts"

const speakers = ["alloy", "ash", "ballad", "cedar", "coral", "echo", "marin", "sage", "shimmer", "verse"]

export const make = Effect.fnUntraced(function* (options: Account["options"], { name }: Pick<VoiceContext, "name">) {
  const account = { peer: yield* peerWithKey(name, options, "OPENAI_API_KEY"), options }
  const timing = timingOf(options.connection)
  return {
    ...(yield* makeRequests(account, timing)),
    getSpeakers: () => Effect.succeed(speakers.map((id) => ({ id }))),
    connect: (config) =>
      openSession((dialogue) => Effect.succeed(conversation(account, dialogue)), {
        config,
        sampleRate: SAMPLE_RATE,
        timing
      })
  } satisfies Voice
})
