import * as Effect from "effect/Effect"
import { describeVoice, preflightVoice, retryVoice, useVoice } from "../voice/useVoice.ts"
import type { Performer } from "./Action.ts"

const recordings = Effect.promise(() => import("../../services/voice/recordings.ts"))

export const speak: Performer<"speak"> = {
  prepare: (action, attempt) => {
    const text = String(action.text(attempt))
    const options = {
      speaker: action.speaker?.(attempt) || undefined,
      instructions: action.instructions?.(attempt) || undefined,
      speed: action.speed,
      format: action.format,
      saveTo: action.saveTo?.(attempt),
      captionsTo: action.captionsTo?.(attempt)
    }
    return {
      recipe: () => [text, options, describeVoice(action, attempt)],
      run: useVoice(action, attempt, "speak", (voice) =>
        Effect.flatMap(recordings, ({ record }) => record(voice, text, options, attempt.cwd))
      )
    }
  },

  retry: retryVoice,

  preflight: ({ format }, node, _, graph) => preflightVoice(node, graph, { operation: "speak", format })
}
