import { scan } from "./scan.ts"

/** Text, or the `{…}` whose code begins at `offset`. */
export type Part = string | { readonly code: string; readonly offset: number }

/** Each search for a missing `}` may read to the end of the text, so only this many are made. */
const mostUnclosed = 50

/** `{{` and `}}` are literal braces, and so is a `{` that nothing closes. */
export const splitTemplate = (text: string): ReadonlyArray<Part> => {
  const parts: Array<Part> = []
  let literal = ""
  let unclosed = 0
  for (let i = 0; i < text.length; i++) {
    const char = text.charAt(i)
    if ((char === "{" || char === "}") && text[i + 1] === char) i++
    else if (char === "{" && unclosed < mostUnclosed) {
      const close = scan(text, i + 1)
      if (close >= 0) {
        if (literal !== "") parts.push(literal)
        parts.push({ code: text.slice(i + 1, close), offset: i + 1 })
        literal = ""
        i = close
        continue
      }
      unclosed++
    }
    literal += char
  }
  return literal === "" ? parts : [...parts, literal]
}

const isScalar = (value: unknown) => value === null || typeof value !== "object"

export const render = (value: unknown): string => {
  if (value === undefined || value === null) return ""
  if (isScalar(value)) return String(value)
  if (value instanceof Date) return value.toISOString()
  return Array.isArray(value) && value.every(isScalar) ? value.join(", ") : JSON.stringify(value)
}
