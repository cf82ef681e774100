import * as fc from "fast-check"
import { expect, it } from "vitest"
import { chunksOf } from "./chunks.ts"
import { termsOf } from "./terms.ts"

it("cuts within the size, loses no word, splits no character, and knows each line", async () => {
  const gap = fc.constantFrom(" ", "\n", "\n\n", ". ", " ".repeat(150), ` ${"😀".repeat(70)} `)
  const check = (gaps, size) => {
    const text = gaps.map((gap, n) => `w${n}x${gap}`).join("")
    const chunks = chunksOf(text, size)
    const lines = text.split("\n")
    for (const chunk of chunks) {
      expect(chunk.text.length <= size && chunk.text.isWellFormed()).toBe(true)
      expect(lines[chunk.line - 1]).toContain(chunk.text.split("\n")[0])
    }
    gaps.forEach((_, n) => expect(chunks.some(({ text }) => text.includes(`w${n}x`))).toBe(true))
  }
  await fc.assert(fc.property(fc.array(gap, { size: "medium" }), fc.integer({ min: 100, max: 300 }), check), {
    seed: 1
  })
})

it("prefers to cut between paragraphs", () => {
  const first = "word ".repeat(14).trim()
  expect(chunksOf(`${first}\n\n${"more. ".repeat(10)}`, 100)[0].text).toBe(first)
})

it("gives singular and plural one term", () => {
  expect(termsOf("cats policies classes boxes caches branches cookies databases")).toEqual(
    termsOf("cat policy class box cache branch cookie database")
  )
})
