import type { Diagnostic } from "../Diagnostic.ts"
import { limits } from "../limits.ts"
import { yamlHabit } from "./habits.ts"

/** One field, list item or table row of a file, with what is indented under it. */
export interface Entry {
  readonly kind: "field" | "item" | "row"
  /** From 0, as is `column`. */
  readonly line: number
  readonly column: number
  /** The width of its indentation. */
  readonly indent: number
  /** From `column` to the end of the line. For an item, what follows the hyphen unless that is a field. */
  readonly text: string
  /** Where in `text` the colon after the key is, or -1. */
  readonly colon: number
  /** The comments and blank lines above it. */
  readonly above: ReadonlyArray<string>
  readonly children: Array<Entry>
  /** The text under `key: |`, and the width of the margin that was taken off it. */
  block?: { readonly lines: ReadonlyArray<string>; readonly margin: number }
}

export interface Outline {
  readonly root: Entry
  /** The comments after the last entry. */
  readonly below: ReadonlyArray<string>
  readonly problems: ReadonlyArray<Diagnostic>
}

const isInKeyedHeader = (text: string, colon: number) =>
  /^:[|\t]?\]\{/.test(text.slice(colon, colon + 4)) && /\[\d*$/.test(text.slice(Math.max(0, colon - 12), colon))

/** The first colon outside quotes and outside the brackets of a header such as `agents[2:]{type}:`. */
const colonOf = (text: string): number => {
  let quoted = false
  for (let i = 0; i < text.length; i++) {
    const char = text[i]
    if (quoted && char === "\\") i++
    else if (char === '"') quoted = !quoted
    else if (!quoted && char === ":" && !isInKeyedHeader(text, i)) return i
  }
  return -1
}

export const headOf = (entry: Entry): string => (entry.colon < 0 ? entry.text : entry.text.slice(0, entry.colon))
export const valueOf = ({ text, colon }: Entry): string => {
  let start = colon + 1
  while (text[start] === " ") start++
  return colon < 0 ? "" : text.slice(start)
}

const marginOf = (line: string) => {
  let end = 0
  while (line[end] === " " || line[end] === "\t") end++
  return line.slice(0, end)
}

const widthOf = (margin: string) => (margin.includes("\t") ? margin.replaceAll("\t", "    ") : margin).length
const isTable = (entry: Entry) => entry.kind === "field" && entry.text.includes("]{") && /\]\{.*\}$/.test(headOf(entry))

const trimEnd = (text: string) => {
  let end = text.length
  while (text[end - 1] === " ") end--
  return text.slice(0, end)
}

/** The lines from `from` that are indented past `indent`, without their common margin and trailing blank lines. */
const blockAt = (lines: ReadonlyArray<string>, from: number, indent: number): Entry["block"] => {
  let end = from
  let margin = Infinity
  for (let i = from; i < lines.length; i++) {
    const line = lines[i] ?? ""
    if (line.trim() === "") continue
    if (widthOf(marginOf(line)) <= indent) break
    margin = Math.min(margin, marginOf(line).length)
    end = i + 1
  }
  return end === from ? undefined : { lines: lines.slice(from, end).map((line) => line.slice(margin)), margin }
}

/** The tree that a file's indentation draws. It knows nothing of values: those are the TOON parser's job. */
export const outline = (lines: ReadonlyArray<string>, file: string): Outline => {
  const root: Entry = { kind: "field", line: 0, column: 0, indent: -1, text: "", colon: -1, above: [], children: [] }
  const open = [root]
  const problems: Array<Diagnostic> = []
  let above: Array<string> = []
  let unit = 0

  const add = (kind: Entry["kind"], line: number, column: number, indent: number, text: string) => {
    const entry: Entry = { kind, line, column, indent, text, colon: colonOf(text), above, children: [] }
    above = []
    open.at(-1)?.children.push(entry)
    open.push(entry)
    return entry
  }

  for (let line = 0; line < lines.length; line++) {
    const source = lines[line] ?? ""
    const column = marginOf(source).length
    const text = trimEnd(source.slice(column))
    if (text === "" || text.startsWith("#")) {
      above.push(text)
      continue
    }
    const indent = widthOf(source.slice(0, column))
    unit ||= indent
    const isItem = text === "-" || text.startsWith("- ")

    // As in YAML, items may stand level with the key that holds them.
    const holds = (entry: Entry) =>
      entry.indent < indent ||
      (isItem && entry.indent === indent && entry.kind === "field" && entry.colon >= 0 && valueOf(entry) === "")
    while (!holds(open.at(-1) ?? root)) open.pop()
    const parent = open.at(-1) ?? root
    const place = { file, line: line + 1, column: column + 1, source }

    if (open.length > limits.nesting) {
      const message = `This is nested more than ${limits.nesting} levels deep. Flatten it, or use a child workflow.`
      return { root, below: [], problems: [{ code: "LIMIT_EXCEEDED", message, place }] }
    }
    const sibling = parent.children.at(-1)
    if (sibling !== undefined && sibling.indent !== indent && (parent === root || sibling.line !== parent.line)) {
      problems.push({ code: "SYNTAX", message: `Indent this line as far as line ${sibling.line + 1}.`, place })
      continue
    }

    let entry: Entry
    if (isTable(parent)) entry = add("row", line, column, indent, text)
    else if (!isItem) entry = add("field", line, column, indent, text)
    else {
      const rest = text.slice(1).trimStart()
      const isField = colonOf(rest) >= 0 && !rest.startsWith("[")
      entry = add("item", line, column, indent, isField ? "" : rest)
      // The field on the hyphen's line is one level in, wherever its first letter happens to stand.
      if (isField) entry = add("field", line, column + text.length - rest.length, indent + (unit || 2), rest)
    }

    if (entry.kind === "field" && valueOf(entry) === "|") {
      entry.block = blockAt(lines, line + 1, entry.indent)
      line += entry.block?.lines.length ?? 0
    } else if (entry.kind === "field" && /^[#>|]/.test(valueOf(entry))) {
      const habit = yamlHabit(valueOf(entry))
      const under = habit && blockAt(lines, line + 1, entry.indent)
      if (!under || under.lines.every((it) => /^\s*(#|$)/.test(it))) continue
      const message = `"${headOf(entry)}" has both a value and lines under it. ${habit}`
      problems.push({ code: "SYNTAX", message, place: { ...place, column: source.lastIndexOf(valueOf(entry)) + 1 } })
      line += under.lines.length
    }
  }
  return { root, below: above, problems }
}
