/** A stretch of a reply that is, or was meant to be, a top-level JSON value. */
export interface Span {
  readonly text: string
  /** False when the reply or its code fence ended first. */
  readonly closed: boolean
  readonly depth: number
}

const fence = /(?<![^\n])[ \t]*```[^`\n]*(?![^\n])/
const scalarLine = /^[ \t]*(?:true|false|null|-?\d[\d.eE+-]*|".*")[ \t]*$/
// Loose on purpose: what lies inside `{ok: …}` or `{'ok': …}` is no more top-level than inside real JSON.
const objectStart = /\{\s*(?:["'}]|\/[/*]|\w+\s*:|$)/y
const scalarCharacter = /[\s\d,.+\-Etruefalsn]/
const memberName = /"\s{0,8}:\s{0,8}$/

/** Follows brackets and strings from an opening bracket. Gives no span for prose such as `[see below]` or `[0, 1)`. */
const follow = (text: string, start: number): { readonly end: number; readonly span?: Span } => {
  let open = 0
  let depth = 0
  let quoted = false
  let mayBeProse = text[start] === "["
  for (let at = start; at < text.length; at++) {
    const character = text.charAt(at)
    if (quoted) {
      if (character === "\\") at++
      else if (character === '"') quoted = false
    } else if (character === '"') quoted = true
    else if (character === "{" || character === "[") {
      depth = Math.max(depth, ++open)
      mayBeProse &&= at === start
    } else if (character === "}" || character === "]") {
      if (--open === 0) return { end: at + 1, span: { text: text.slice(start, at + 1), closed: true, depth } }
    } else if (mayBeProse && !scalarCharacter.test(character)) return { end: at }
  }
  return { end: text.length, span: { text: text.slice(start), closed: false, depth } }
}

const opensValue = (text: string, at: number) => {
  // `items[0]`, `string[]` and a Markdown check box are valid arrays that nobody meant as one.
  if (text[at] === "[") return !/[\w\])]/.test(text.charAt(at - 1)) && !text.startsWith("[ ]", at)
  objectStart.lastIndex = at
  return text[at] === "{" && objectStart.test(text)
}

/** The top-level values of a reply, in order, in one pass. A scalar counts only on a line of its own. */
export function* jsonSpans(reply: string): Generator<Span> {
  let afterUnclosed = false
  // No JSON value holds a line that starts with a fence, so a fence ends whatever was left open.
  for (const text of reply.split(fence)) {
    for (let at = 0; at < text.length;) {
      if (at === 0 || text[at - 1] === "\n") {
        const newline = text.indexOf("\n", at)
        const line = text.slice(at, newline < 0 ? undefined : newline).trimEnd()
        if (scalarLine.test(line)) {
          yield { text: line, closed: true, depth: 0 }
          at += line.length
          continue
        }
      }
      if (!opensValue(text, at)) {
        at++
        continue
      }
      const { end, span } = follow(text, at)
      // A fence pasted raw into a string splits an object, and its later members must not pass for answers.
      const isMember = afterUnclosed && memberName.test(text.slice(Math.max(0, at - 18), at))
      if (span && !isMember) yield span
      afterUnclosed ||= span?.closed === false
      at = end
    }
  }
}
