import { closest } from "fastest-levenshtein"
import { ToolError } from "./Tool.ts"

export const unknownTool = (name: string, known: ReadonlyArray<string>): ToolError => {
  const shown = name.slice(0, 100)
  const hint = known.length === 0 ? "" : ` Did you mean ${closest(shown, known)}?`
  return new ToolError({ code: "TOOL_NOT_FOUND", message: `There is no tool named ${shown}.${hint}` })
}
