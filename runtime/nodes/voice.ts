import * as Effect from "effect/Effect"
import type { Visit } from "../driving/Frame.ts"
import { hold } from "../voice/HeldVoice.ts"

/** Parking interrupts the run's fibers, so it closes this Scope, and the sockets with it, as any other end does. */
export const voice = Effect.fnUntraced(function* (visit: Visit<"voice">) {
  const { node, frame } = visit
  const held = node.voice ? yield* hold(node.voice) : frame.voice
  const speaker = (node.speaker && (yield* visit.evaluate(node.speaker))) || held?.speaker
  return yield* frame.runList(node.children, { ...frame, voice: held && { ...held, speaker } })
}, Effect.scoped)
