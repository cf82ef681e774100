import * as Effect from "effect/Effect"
import { audioSource, describeVoice, preflightVoice, retryVoice, useVoice } from "../voice/useVoice.ts"
import type { Performer } from "./Action.ts"

const recordings = Effect.promise(() => import("../../services/voice/recordings.ts"))

export const listen: Performer<"listen"> = {
  prepare: (action, attempt) => {
    const audio = audioSource("listen", action.audio(attempt))
    const language = action.language?.(attempt) || undefined
    return {
      recipe: () => [audio, language, attempt.cwd, describeVoice(action, attempt)],
      run: useVoice(action, attempt, "listen", (voice) =>
        Effect.flatMap(recordings, ({ transcribe }) => transcribe(voice, audio, { language }, attempt.cwd))
      )
    }
  },

  retry: retryVoice,

  preflight: (_action, node, _settings, graph) => preflightVoice(node, graph, { operation: "listen" })
}
