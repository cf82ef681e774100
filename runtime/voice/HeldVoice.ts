import * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type { ChosenVoice } from "../../dsl/Voice.ts"
import type { OpenVoice } from "../../services/voice/OpenVoice.ts"
import type { VoiceError } from "../../services/voice/VoiceError.ts"
import { VoiceService } from "../../services/voice/VoiceService.ts"

/** A voice that a node keeps for the steps inside it. */
export interface HeldVoice {
  readonly open: Effect.Effect<OpenVoice, VoiceError>
  readonly speaker: string | undefined
}

/**
 * It opens on first use, so that a resumed run needs no key for steps that have finished, and it closes with the Scope.
 * A failure to open is not kept: the next attempt tries again.
 */
export const hold = Effect.fnUntraced(function* ({ provider, others }: ChosenVoice) {
  const opening = Scope.provide((yield* VoiceService).open(provider, others), yield* Effect.scope)
  const oneAtATime = yield* Semaphore.make(1)
  let opened: OpenVoice | undefined
  const open = Effect.suspend(() => (opened ? Effect.succeed(opened) : Effect.map(opening, (it) => (opened = it))))
  return { open: oneAtATime.withPermit(open), speaker: undefined } satisfies HeldVoice
})
