// Stored indexes hold these terms, so a change here needs a migration that rebuilds them.

const unspaced = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`
const words = new RegExp(String.raw`([${unspaced}]{1,1000})|[[\p{L}\p{N}\p{M}]--[${unspaced}]]{1,40}`, "gv")
/** The same for ASCII text, and several times faster. */
const asciiWords = /[a-zA-Z\d]{1,40}/g
const camelHump = /(?<=[a-z])(?=[A-Z][a-z])/

/** Brings an English noun's singular and plural to one form. Queries get the same, so it need not be a word. */
const stem = (word: string) =>
  word.length < 4 || !(word.endsWith("s") || word.endsWith("e"))
    ? word
    : word
        .replace(/(?<=..[^s])s$/, "")
        .replace(/(?<=..)ie$/, "y")
        .replace(/(?<=.(?:[sxz]|[cs]h))e$/, "")

const addWord = (terms: Array<string>, word: string) => {
  const lower = word.toLowerCase()
  terms.push(stem(lower))
  if (lower !== word && camelHump.test(word))
    terms.push(...word.split(camelHump).map((part) => stem(part.toLowerCase())))
}

const addCharacters = (terms: Array<string>, run: string) => {
  let previous = ""
  for (const character of run) {
    terms.push(character)
    if (previous !== "") terms.push(previous + character)
    previous = character
  }
}

/** Lower-case words without accents. Scripts that have no spaces give each character, and each pair of neighbours. */
export const termsOf = (text: string): Array<string> => {
  const terms: Array<string> = []
  if (Buffer.byteLength(text) === text.length) {
    for (const word of text.match(asciiWords) ?? []) addWord(terms, word)
    return terms
  }
  const plain = text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC")
  for (const [word, run] of plain.matchAll(words)) (run === undefined ? addWord : addCharacters)(terms, word)
  return terms
}
