import { decode, encode } from "@toon-format/toon"
import * as Result from "effect/Result"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { readData } from "./data.ts"
import { format } from "./format.ts"
import { read } from "./read.ts"
import { decodeText } from "./text.ts"

const dataOf = (text) => {
  const { data, problems } = read(text, "f")
  expect(problems).toEqual([])
  return data
}
const problemsOf = (text) => read(text, "f").problems.map(({ code, place }) => `${place.line}:${place.column} ${code}`)

describe("reading", () => {
  it("gives valid TOON the meaning that the library gives it", async () => {
    const documents = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 4 }), { minKeys: 1, noNullPrototype: true })
    await fc.assert(
      fc.property(documents, fc.constantFrom(",", "|", "\t"), fc.constantFrom(2, 4), (value, delimiter, indentSize) => {
        const expected = decode(encode(value, { delimiter }))
        expect(dataOf(encode(value, { delimiter, indentSize }))).toEqual(expected)
        expect(decode(Result.getOrThrow(format(encode(value, { delimiter }), "f")))).toEqual(expected)
      }),
      { seed: 1, numRuns: 1500 }
    )
  })

  it.each([
    ["a block of text", "p: |\n  one\n\n  # two\n    three\nq: 1", { p: "one\n\n# two\n  three", q: 1 }],
    ["a block on a hyphen's line", "l:\n  - p: |\n      one\n    q: 1", { l: [{ p: "one", q: 1 }] }],
    ["a quoted union", 's: "a" | "b"', { s: '"a" | "b"' }],
    ["a list with no count, and blank lines", "l:\n  - a: 1\n\n  - a: 2", { l: [{ a: 1 }, { a: 2 }] }],
    ["items level with their key", "l:\n- a: 1\n  b: 2\n- a: 3", { l: [{ a: 1, b: 2 }, { a: 3 }] }],
    ["tabs", "a:\n\tb:\n\t\tc: 1", { a: { b: { c: 1 } } }],
    ["four spaces with aligned fields", "l[1]:\n    - a: 1\n      b:\n          c: 2", { l: [{ a: 1, b: { c: 2 } }] }],
    ["a keyed table", "t[2:]{x,y}:\n  a: 1,2\n  b: 3,4", { t: { a: { x: 1, y: 2 }, b: { x: 3, y: 4 } } }]
  ])("takes %s", (_, text, expected) => expect(dataOf(text)).toEqual(expected))

  it("gives both counts of a list that may be cut off", () => {
    const [problem] = read("name: a\nsteps[3]:\n  - id: a", "f").problems
    expect(problem).toMatchObject({ code: "WRONG_COUNT", place: { line: 2, column: 6 } })
    expect(problem.message).toMatch(/says 3 but holds 1/)
  })

  it("finds several syntax errors at once", () => {
    expect(problemsOf('a: "open\nb: 1\nc: "x" y\nb: 2')).toEqual(["1:1 SYNTAX", "3:1 SYNTAX", "4:1 SYNTAX"])
  })

  it("refuses nesting past the limit", () => {
    const deep = Array.from({ length: 500 }, (_, i) => `${" ".repeat(i)}a:`).join("\n")
    expect(problemsOf(deep)).toEqual(["101:101 LIMIT_EXCEEDED"])
  })
})

describe("encodings", () => {
  const text = "name: café 😀\nn: 1\n"
  const utf16 = Buffer.from(text, "utf16le")
  it.each([
    ["a BOM", Buffer.from(`\uFEFF${text}`)],
    ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
    ["UTF-16 LE", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["UTF-16 BE", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
    ["UTF-16 with no BOM", utf16]
  ])("reads %s", (_, bytes) => expect(Result.getOrThrow(decodeText(bytes, "f"))).toBe(text))

  it("names the place of a byte that is not UTF-8", () => {
    expect(decodeText(Buffer.from("a: 1\nb: caf\u00e9", "latin1"), "f").failure.place).toMatchObject({
      line: 2,
      column: 7
    })
  })

  it("reads input as JSON or TOON, and names the place of a mistake in either", () => {
    expect(readData('{"a": [1]}', "in").success).toEqual({ a: [1] })
    expect(readData("a[1]: 1", "in").success).toEqual({ a: [1] })
    expect(readData('{\n  "a": 1,\n}', "in").failure[0].place).toMatchObject({ line: 3, column: 1 })
  })
})

describe("format", () => {
  const messy =
    "# top\nname:   a\n\n\nsteps[5]:\n    # first\n    - id: a\n      run: |\n          x\n\n            # y\n    - id: b\n      needs[]: a,c\n# end"
  const tidy =
    "# top\nname: a\n\nsteps[2]:\n  # first\n  - id: a\n    run: |\n      x\n\n        # y\n  - id: b\n    needs[2]: a,c\n# end\n"

  it("mends counts and layout, and keeps comments", () => expect(format(messy, "f").success).toBe(tidy))
  it("changes nothing the second time", () => expect(format(tidy, "f").success).toBe(tidy))
  it("leaves a file with a syntax error alone", () => expect(format('a: "open', "f").failure).toHaveLength(1))
})
