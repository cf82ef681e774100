import { heard } from "../../schema/voiceValues.ts"
import { value } from "../expressions.ts"
import type { ActionSpec } from "../Spec.ts"
import { optionalText, voiceOf } from "../voices.ts"

export const listen: ActionSpec = {
  keys: ["voice", "language"],
  compile: (step, env) => ({
    kind: "listen",
    audio: value(step.get("listen"), env),
    voice: voiceOf(step.get("voice"), env),
    language: optionalText(step.get("language"), env),
    schema: heard
  })
}
