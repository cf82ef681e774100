import { decodeFromLines, escapeString, ToonDecodeError } from "@toon-format/toon"
import type { Diagnostic, Place } from "../Diagnostic.ts"
import type { Json } from "../Json.ts"
import { count, keyOf } from "./header.ts"
import { type Entry, headOf, outline, valueOf } from "./outline.ts"
import { layOut } from "./print.ts"

export type Path = ReadonlyArray<string | number>

/** Which part of a field to point at: its key, or a position in the text that it holds. */
export type Spot = "key" | { readonly text: string; readonly offset: number }

export interface Document {
  /** Absent when the syntax is wrong. */
  readonly data: Json | undefined
  readonly problems: ReadonlyArray<Diagnostic>
  locate(path: Path, spot?: Spot): Place
}

const quotedUnion = /^"(?:[^"\\]|\\.)*" *\|/

/** An entry as strict TOON. */
const strict = (entry: Entry): string => {
  const value = valueOf(entry)
  const text = entry.block?.lines.join("\n") ?? (entry.kind === "field" && quotedUnion.test(value) ? value : undefined)
  return text === undefined ? entry.text : `${headOf(entry)}: "${escapeString(text)}"`
}

const advice: ReadonlyArray<readonly [RegExp, string]> = [
  [/after closing quote/, "Quote the whole value or none of it. A comment needs a line of its own"],
  [/Unterminated string/, 'Close the quote on this line, or write "key: |" and indent the text under it'],
  [/Over-indented|Missing colon/, 'Write "key: value". For text of several lines, write "key: |" and indent it'],
  [/Invalid escape/, 'Double the backslash, or write "key: |" and indent the text under it'],
  [/Top-level document must/, 'Start with "key: value". TOON has no "---"'],
  [/Duplicate/, "Keep one of them"]
]

const explain = (error: Error) => {
  const said = error.message.replace(/^Line \d+: /, "")
  const hint = advice.find(([pattern]) => pattern.test(said))?.[1]
  return hint === undefined ? `${said}.` : `${said}. ${hint}.`
}

const mostSyntaxErrors = 10

export const read = (text: string, file: string): Document => {
  const lines = text.split("\n")
  const tree = outline(lines, file)
  const problems = [...tree.problems]
  const placeAt = (line: number, column: number): Place => ({
    file,
    line: line + 1,
    column: column + 1,
    source: lines[line] ?? ""
  })

  const entries: Array<Entry> = []
  const strictLines: Array<string> = []
  layOut(tree.root, (entry, prefix) => {
    const counted =
      entry.block || (quotedUnion.test(valueOf(entry)) && !headOf(entry).endsWith("]")) ? undefined : count(entry)
    if (counted?.declared !== undefined && counted.declared !== counted.actual) {
      problems.push({
        code: "WRONG_COUNT",
        message: `This list says ${counted.declared} but holds ${counted.actual}. If nothing is missing, "effectoon fmt" mends the count.`,
        place: placeAt(entry.line, entry.column + entry.text.indexOf("["))
      })
    }
    entries.push(entry)
    strictLines.push(prefix + (counted?.text ?? strict(entry)))
  })

  // The parser stops at its first error, so each bad line is set aside to let it find the next.
  const parse = (errors: number): Json | undefined => {
    try {
      const data = decodeFromLines(strictLines) as Json
      return errors === 0 ? data : undefined
    } catch (error) {
      if (!(error instanceof Error)) throw error
      const index = error instanceof ToonDecodeError ? (error.line ?? 1) - 1 : 0
      const entry = entries[index] ?? tree.root
      problems.push({ code: "SYNTAX", message: explain(error), place: placeAt(entry.line, entry.column) })
      if (errors + 1 >= mostSyntaxErrors || entry.kind !== "field" || entry.children.length > 0) return undefined
      const [prefix = ""] = /^ *(- )?/.exec(strictLines[index] ?? "") ?? []
      strictLines[index] = prefix.includes("-") ? `${prefix}"${index}": 0` : "#"
      return parse(errors + 1)
    }
  }
  const data = tree.problems.length === 0 ? parse(0) : undefined

  const locate = (path: Path, spot?: Spot): Place => {
    let entry = tree.root
    for (const step of path) {
      const next =
        typeof step === "number" ? entry.children[step] : entry.children.find((child) => keyOf(child) === step)
      if (next === undefined) break
      entry = next
    }
    if (entry === tree.root) return placeAt(entry.children[0]?.line ?? 0, 0)
    const value = valueOf(entry)
    if (spot === "key" || (value === "" && entry.kind === "field")) return placeAt(entry.line, entry.column)
    const start = entry.kind === "field" ? entry.column + entry.text.length - value.length : entry.column
    if (spot === undefined) return placeAt(entry.line, start)

    // Escapes and stripped types shift columns, so the word at the offset is looked for near where it should be.
    const before = spot.text.slice(0, spot.offset).split("\n")
    const line = entry.block ? entry.line + Math.min(before.length, entry.block.lines.length) : entry.line
    const expected = entry.block ? entry.block.margin + (before.at(-1)?.length ?? 0) : start + spot.offset
    const found = lines[line]?.indexOf(/^(\w+|.?)/.exec(spot.text.slice(spot.offset))?.[0] ?? "", expected) ?? -1
    return placeAt(line, found < 0 ? Math.min(expected, lines[line]?.length ?? 0) : found)
  }

  return { data, problems, locate }
}
