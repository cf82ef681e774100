import * as Effect from "effect/Effect"
import type { Voice } from "../Voice.ts"
import { VoiceError } from "../VoiceError.ts"
import * as CascadeSession from "./CascadeSession.ts"

export type CascadeOptions = Omit<CascadeSession.Stages, "listen" | "speak">

/** Makes a realtime voice of one that listens and speaks, with `options.reply` doing the thinking in between. */
export const cascade = (voice: Voice, options: CascadeOptions): Voice => ({
  connect(config) {
    const [listen, speak] = [voice.listen?.bind(voice), voice.speak?.bind(voice)]
    if (listen && speak) return CascadeSession.make({ ...options, listen, speak }, config)
    const message = `This voice cannot ${listen ? "speak" : "listen"}. Join it to one that can, in a composite voice.`
    return Effect.fail(new VoiceError({ code: "VOICE_UNSUPPORTED", message }))
  }
})
