import type * as Schema from "effect/Schema"
import type { VoiceModule } from "./Voice.ts"
import {
  AiSdkOptions,
  CompositeOptions,
  HumeOptions,
  LocalOptions,
  OpenAiRealtimeOptions,
  UnmuteOptions
} from "./voiceOptions.ts"

export interface VoiceType<Options = unknown> {
  /** A struct of every key that the type takes, apart from `type` itself. */
  readonly options: Schema.Codec<Options, unknown> & { readonly fields: Schema.Struct.Fields }
  load(): Promise<VoiceModule<Options>>
}

const voiceType = <Options>(
  options: VoiceType<Options>["options"],
  load: VoiceType<NoInfer<Options>>["load"]
): VoiceType => ({ options, load })

/** Every `type` that a voice may declare. It has no prototype, so any word is safe to look up. */
export const voiceTypes: { readonly [type: string]: VoiceType } = Object.assign(Object.create(null), {
  "ai-sdk": voiceType(AiSdkOptions, () => import("./aiSdk/AiSdkVoice.ts")),
  "openai-realtime": voiceType(OpenAiRealtimeOptions, () => import("./openai/OpenAiRealtimeVoice.ts")),
  hume: voiceType(HumeOptions, () => import("./hume/HumeVoice.ts")),
  unmute: voiceType(UnmuteOptions, () => import("./unmute/UnmuteVoice.ts")),
  composite: voiceType(CompositeOptions, () => import("./CompositeVoice.ts")),
  local: voiceType(LocalOptions, () => import("./local/LocalVoice.ts"))
})
