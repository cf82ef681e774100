import { decode } from "@toon-format/toon"
import { type Entry, headOf, valueOf } from "./outline.ts"

const header = /^("(?:[^"\\]|\\.)*"|[^["]*)\[(\d*)(:?[|\t]?\](?:\{.*\})?)$/

/** The key of a field, without quotes, count or table columns. */
export const keyOf = (entry: Entry): string => {
  const head = headOf(entry)
  const key = (header.exec(head)?.[1] ?? head).trim()
  return key.startsWith('"') ? key.slice(1, -1) : key
}

const countInline = (suffix: string, values: string) => {
  try {
    const parsed = decode(`[0${suffix}: ${values}`, { strict: false })
    return Array.isArray(parsed) ? parsed.length : undefined
  } catch {
    // The parser reports the same mistake, with its line, when it reads the whole file.
    return undefined
  }
}

export interface Counted {
  /** The entry's text with the true count in its `[N]`. */
  readonly text: string
  readonly declared: number | undefined
  readonly actual: number
}

/** For an entry that holds a list, with or without `[N]`. */
export const count = (entry: Entry): Counted | undefined => {
  if (entry.kind === "row" || entry.colon < 0) return undefined
  const head = headOf(entry)
  const value = valueOf(entry)
  const match = head.includes("[") ? header.exec(head) : null
  if (match === null && (value !== "" || entry.children[0]?.kind !== "item")) return undefined
  const [, key = head.trimEnd(), declared = "", suffix = "]"] = match ?? []
  const actual = value === "" ? entry.children.length : countInline(suffix, value)
  if (actual === undefined) return undefined
  const text = `${key}[${actual}${suffix}:${value === "" ? "" : ` ${value}`}`
  return { text, declared: declared === "" ? undefined : Number(declared), actual }
}
