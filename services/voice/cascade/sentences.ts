/** A run-on is cut at a space once it is this long, so that speech can begin. */
const MAX_LENGTH = 300
const END = /[.!?…]+["'”’)]*\s+|[。！？\n]\s*/g
const ABBREVIATION = /(?:^|[\s(.])(?:\p{Lu}|Mrs?|Ms|Dr|Prof|St|vs|e\.g|i\.e)\.\s+$/u

/** Takes the finished sentences off the front of streamed text. Joined up with the rest, they are that text. */
export const splitSentences = (text: string): { readonly sentences: Array<string>; readonly rest: string } => {
  const sentences: Array<string> = []
  let start = 0
  const cutAt = (end: number) => sentences.push(text.slice(start, (start = end)))
  const cutRunOn = (end: number) => {
    while (end - start > MAX_LENGTH) {
      cutAt(start + (text.slice(start, start + MAX_LENGTH).lastIndexOf(" ") + 1 || MAX_LENGTH))
    }
  }
  for (const { 0: mark, index } of text.matchAll(END)) {
    const end = index + mark.length
    if (ABBREVIATION.test(text.slice(Math.max(0, index - 8), end))) continue
    cutRunOn(end)
    cutAt(end)
  }
  cutRunOn(text.length)
  return { sentences, rest: text.slice(start) }
}
