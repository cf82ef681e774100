import type { NodeSpec } from "../Spec.ts"
import { optionalText, voiceOf } from "../voices.ts"
import { bodyOf } from "./control.ts"

export const voice: NodeSpec<"voice"> = {
  keys: ["provider", "speaker", "children"],
  compile: (field, env) => ({
    voice: voiceOf(field.get("provider"), env),
    speaker: optionalText(field.get("speaker"), env),
    children: bodyOf(field, env)
  })
}
