import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { OpenVoice, VoiceUse } from "./OpenVoice.ts"
import type { VoiceSpec } from "./Voice.ts"
import type { VoiceError } from "./VoiceError.ts"

// Every run builds this service, and most never use a voice.
const loaded = Effect.promise(() => import("./resolveVoice.ts"))

export class VoiceService extends Context.Service<
  VoiceService,
  {
    /**
     * `voices` are those that a composite may name. Nothing is dialled until it is used, and whatever has been closes
     * with the Scope.
     */
    open(voice: VoiceSpec, voices?: ReadonlyArray<VoiceSpec>): Effect.Effect<OpenVoice, VoiceError, Scope.Scope>
    /** Names a missing program, package or key, or a use that the voice is not fit for. It reaches no network. */
    preflight(
      voice: VoiceSpec,
      voices?: ReadonlyArray<VoiceSpec>,
      uses?: ReadonlyArray<VoiceUse>
    ): Effect.Effect<void, VoiceError>
  }
>()("effectoon/voice/VoiceService") {
  static readonly layer = Layer.succeed(VoiceService, {
    open: (voice, voices = []) => Effect.flatMap(loaded, ({ open }) => open(voice, voices)),
    preflight: (voice, voices = [], uses = []) =>
      Effect.flatMap(loaded, ({ preflight }) => preflight(voice, voices, uses))
  })
}
