import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import { importedVoice } from "./importedVoice.ts"
import { checkUse, openVoice, type VoiceUse } from "./OpenVoice.ts"
import { makePeer } from "./Peer.ts"
import type { Voice, VoiceSpec } from "./Voice.ts"
import type { VoiceError } from "./VoiceError.ts"
import { measured } from "./voiceMetrics.ts"
import { voiceTypes } from "./voiceTypes.ts"

type Specs = ReadonlyArray<VoiceSpec>

/** `within` names the composites that are being opened around this voice. */
const resolve = Effect.fnUntraced(function* (
  spec: VoiceSpec,
  voices: Specs,
  within: ReadonlyArray<string> = []
): Effect.fn.Return<Voice, VoiceError, Scope.Scope> {
  if ("instance" in spec) return measured(yield* importedVoice(spec.name, spec.instance), "imported")
  const { name, type, folder } = spec
  const misconfigured = (problem: string) => makePeer(name).error("VOICE_CONFIG_INVALID", problem)
  const path = [...within, name]
  if (within.includes(name)) return yield* misconfigured(`it is made of itself: ${path.join(" → ")}`)
  const voiceType = voiceTypes[type]
  if (voiceType === undefined) {
    return yield* misconfigured(`there is no type "${type}". Use one of ${Object.keys(voiceTypes).join(", ")}`)
  }
  const options = yield* Schema.decodeUnknownEffect(voiceType.options, { onExcessProperty: "error" })(
    spec.options
  ).pipe(Effect.mapError(({ message }) => misconfigured(message)))
  const open = (part: string) => {
    const found = voices.find((voice) => voice.name === part)
    return found ? resolve(found, voices, path) : Effect.fail(misconfigured(`it names "${part}", which is not a voice`))
  }
  const voice = yield* (yield* Effect.promise(voiceType.load)).make(options, { name, folder, open })
  // A composite's work is counted by its parts.
  return type === "composite" ? voice : measured(voice, type)
})

export const open = (spec: VoiceSpec, voices: Specs) =>
  Effect.map(resolve(spec, voices), (voice) => openVoice(spec.name, voice))

export const preflight = (spec: VoiceSpec, voices: Specs, uses: ReadonlyArray<VoiceUse>) =>
  Effect.scoped(
    Effect.flatMap(resolve(spec, voices), (voice) =>
      Effect.forEach(uses, (use) => checkUse(spec.name, voice, use), { discard: true })
    )
  )
