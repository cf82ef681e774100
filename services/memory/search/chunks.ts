export interface Chunk {
  readonly line: number
  readonly text: string
}

/** Places to cut, best first: after a paragraph, a line, a sentence, a word. */
const breaks = [/\n\s*\n/g, /\n/g, /[.!?]\s|[。！？]/g, /\s/g]

const outsidePair = (text: string, at: number) => ((text.codePointAt(at - 1) ?? 0) > 0xffff ? at - 1 : at)

const endOfChunk = (text: string, start: number, size: number) => {
  if (start + size >= text.length) return text.length
  const from = start + Math.ceil(size / 2)
  const window = text.slice(from, start + size)
  for (const pattern of breaks) {
    const last = [...window.matchAll(pattern)].at(-1)
    if (last !== undefined) return from + last.index + last[0].length
  }
  return outsidePair(text, start + size)
}

/** Cuts text into pieces of at most `size`. Each repeats up to a tenth of that, so a phrase on a cut is still found. */
export const chunksOf = (text: string, size: number): Array<Chunk> => {
  const chunks: Array<Chunk> = []
  const newlinesIn = (from: number, to: number) => text.slice(from, to).split("\n").length - 1
  for (let start = 0, line = 1; start < text.length;) {
    const end = endOfChunk(text, start, size)
    const piece = text.slice(start, end)
    const indent = piece.search(/\S/)
    if (indent >= 0) chunks.push({ line: line + newlinesIn(start, start + indent), text: piece.trim() })
    if (end === text.length) break
    const overlap = end - Math.floor(size / 10)
    const next = outsidePair(text, overlap + text.slice(overlap, end).search(/\s/) + 1)
    line += newlinesIn(start, next)
    start = next
  }
  return chunks
}
