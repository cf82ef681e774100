import { spoken } from "../../schema/voiceValues.ts"
import { audioFormats } from "../../Voice.ts"
import { template } from "../expressions.ts"
import type { Field } from "../Field.ts"
import type { ActionSpec } from "../Spec.ts"
import { numberIn, optionalText, voiceOf } from "../voices.ts"

/** The format that is asked for, or that the ending of `saveTo` shows, where that is written out. */
const formatOf = (step: Field) => {
  const asked = step.get("format").oneOf(...audioFormats)
  const saveTo = step.get("saveTo")
  const ending = /\.(\w+)$/.exec(String(saveTo.value))?.[1]?.toLowerCase()
  if (ending === undefined) return asked
  const named = ending === "ogg" ? "opus" : audioFormats.find((format) => format === ending)
  if (asked && named && asked !== named)
    saveTo.report("BAD_VALUE", `"format" is ${asked}, but "saveTo" ends in .${ending}. Change one of them.`)
  if (!named && !step.get("format").present)
    saveTo.report("BAD_VALUE", `End "saveTo" in .${audioFormats.join(", .")}, or give a "format".`)
  return asked ?? named
}

export const speak: ActionSpec = {
  keys: ["voice", "speaker", "instructions", "speed", "format", "saveTo", "captionsTo"],
  compile: (step, env) => ({
    kind: "speak",
    text: template(step.get("speak"), env),
    voice: voiceOf(step.get("voice"), env),
    speaker: optionalText(step.get("speaker"), env),
    instructions: optionalText(step.get("instructions"), env),
    speed: numberIn(step.get("speed"), 0.25, 4),
    format: formatOf(step),
    saveTo: optionalText(step.get("saveTo"), env),
    captionsTo: optionalText(step.get("captionsTo"), env),
    schema: spoken
  })
}
