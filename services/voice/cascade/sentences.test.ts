import * as fc from "fast-check"
import { expect, it } from "vitest"
import { splitSentences } from "./sentences.ts"

it.each([
  ["Hi there. It is 3.", ["Hi there. "], "It is 3."],
  ['She said "go!" Then what? Nothing', ['She said "go!" ', "Then what? "], "Nothing"],
  ["Dr. Lee pays $3.50, e.g. today. ", ["Dr. Lee pays $3.50, e.g. today. "], ""],
  ["One\nTwo", ["One\n"], "Two"],
  ["你好。再见", ["你好。"], "再见"]
])("splits %j", (text, sentences, rest) => {
  expect(splitSentences(text)).toEqual({ sentences, rest })
})

it("loses nothing, and lets no piece run on", async () => {
  const pieces = fc.array(fc.constantFrom("a", "word ", ". ", "Mr", "\n", "x".repeat(170)), { maxLength: 30 })
  const property = fc.property(pieces, (pieces) => {
    const { sentences, rest } = splitSentences(pieces.join(""))
    expect(sentences.join("") + rest).toBe(pieces.join(""))
    expect([...sentences, rest].filter((piece) => piece.length > 300)).toEqual([])
  })
  await fc.assert(property, { seed: 1 })
})
