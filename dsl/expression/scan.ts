import { limits } from "../limits.ts"

export interface Visitor {
  /** A run of letters, digits and hyphens that is not a property name. */
  word?(start: number, end: number): void
  /** A pair of braces at the outermost level. */
  braces?(open: number, close: number): void
  /** A quoted string, quotes included. */
  string?(start: number, end: number): void
}

const wordPattern = /[\p{L}_$][\p{L}\p{N}_$-]*/uy
const beforeRegExp = /^[(,=:[!&|?{;+>]?$/

const endOfQuoted = (text: string, start: number): number => {
  let inClass = false
  for (let i = start + 1; i < text.length; i++) {
    if (text[i] === "\\") i++
    else if (text[start] === "/" && (text[i] === "[" || text[i] === "]")) inClass = text[i] === "["
    else if (text[i] === text[start] && !inClass) return i
  }
  return -1
}

const endOfTemplate = (text: string, start: number, visitor: Visitor, depth: number): number => {
  for (let i = start + 1; i < text.length; i++) {
    if (text[i] === "\\") i++
    else if (text[i] === "`") return i
    else if (text.startsWith("${", i)) i = scan(text, i + 2, visitor, depth + 1)
    if (i < 0) break
  }
  return -1
}

/**
 * Walks JavaScript from `start` and returns the index of the `}` that closes it, or -1. A real tokenizer will not do:
 * the text may hold ids such as `step-1.n`, and what follows the brace is prose.
 */
export const scan = (text: string, start: number, visitor: Visitor = {}, depth = 0): number => {
  if (depth > limits.nesting) return -1
  let previous = ""
  for (let i = start; i < text.length; i++) {
    const char = text.charAt(i)
    const from = i
    if (char === "}") return i
    if (char === "{") {
      i = scan(text, i + 1, visitor, depth + 1)
      if (i >= 0 && depth === 0) visitor.braces?.(from, i)
    } else if (char === "`") i = endOfTemplate(text, i, visitor, depth)
    else if (char === "/" && beforeRegExp.test(previous)) i = endOfQuoted(text, i)
    else if (char === '"' || char === "'") {
      i = endOfQuoted(text, i)
      if (i >= 0) visitor.string?.(from, i + 1)
    } else if ((previous !== "." || text.endsWith("...", i)) && !/[\w$]/.test(text.charAt(i - 1))) {
      wordPattern.lastIndex = i
      if (wordPattern.test(text)) {
        i = wordPattern.lastIndex - 1
        visitor.word?.(from, i + 1)
      }
    }
    if (i < 0) return -1
    if (char.trim() !== "") previous = text.charAt(i)
  }
  return -1
}
