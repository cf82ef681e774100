import * as Schema from "effect/Schema"
import { distance } from "fastest-levenshtein"
import { isAbsolute, relative } from "node:path"

export const Place = Schema.Struct({
  file: Schema.String,
  /** From 1, as is `column`. */
  line: Schema.Number,
  column: Schema.Number,
  /** The text of that line. */
  source: Schema.String
})
export type Place = typeof Place.Type

export const Diagnostic = Schema.Struct({
  code: Schema.Literals([
    "FILE_UNREADABLE",
    "LIMIT_EXCEEDED",
    "SYNTAX",
    "WRONG_COUNT",
    "UNKNOWN_KEY",
    "MISSING_KEY",
    "BAD_VALUE",
    "BAD_TYPE",
    "BAD_DURATION",
    "BAD_EXPRESSION",
    "BAD_IMPORT",
    "UNKNOWN_KIND",
    "UNKNOWN_AGENT",
    "UNKNOWN_TOOL",
    "UNKNOWN_STEP",
    "UNKNOWN_FIELD",
    "UNKNOWN_NAME",
    "DUPLICATE_ID",
    "NOT_IN_SCOPE",
    "CYCLE"
  ]),
  message: Schema.String,
  /** Absent for a workflow made with the builder. */
  place: Schema.optional(Place)
})
export type Diagnostic = typeof Diagnostic.Type

/** Finding a place costs something, so it is put off until there is a mistake to report. */
export type Locate = () => Place

/** ` Did you mean "x"?`, or the valid names if none is near. */
export const suggest = (name: string, valid: Iterable<string>): string => {
  const names = [...valid]
  let best: string | undefined
  let least = Math.max(2, name.length / 3) + 0.5
  for (const candidate of name.length > 200 ? [] : names) {
    const apart = distance(name.toLowerCase(), candidate.toLowerCase())
    if (apart < least && apart < name.length) [best, least] = [candidate, apart]
  }
  if (best !== undefined) return ` Did you mean "${best}"?`
  return names.length === 0 ? "" : ` Known: ${names.slice(0, 24).join(", ")}${names.length > 24 ? ", …" : ""}.`
}

export const showFile = (file: string): string => {
  const near = isAbsolute(file) ? relative(process.cwd(), file) : file
  return near.startsWith("..") || near === "" ? file : near
}

const show = ({ code, message, place }: Diagnostic): string => {
  if (place === undefined) return `${code}: ${message}`
  const from = Math.max(0, place.column - 80)
  const source = place.source.slice(from, from + 160).replaceAll(/\p{Cc}/gu, " ")
  const caret = `${" ".repeat(place.column - 1 - from)}^`
  return `${showFile(place.file)}:${place.line}:${place.column} ${code}: ${message}\n  ${source}\n  ${caret}`
}

/** Everything that is wrong with a workflow, found before any step runs. */
export class WorkflowInvalid extends Schema.TaggedError<WorkflowInvalid>()("WorkflowInvalid", {
  code: Schema.tag("WORKFLOW_INVALID"),
  message: Schema.String,
  diagnostics: Schema.Array(Diagnostic)
}) {
  static from(found: ReadonlyArray<Diagnostic>): WorkflowInvalid {
    // A mistake in a component is found once for each instance.
    const unique = new Map(found.map((diagnostic) => [show(diagnostic), diagnostic]))
    const diagnostics = [...unique.values()].toSorted(({ place: a }, { place: b }) =>
      a && b ? a.file.localeCompare(b.file) || a.line - b.line : 0
    )
    return new WorkflowInvalid({ diagnostics, message: diagnostics.map(show).join("\n") })
  }
}
