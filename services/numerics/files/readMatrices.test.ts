import { readdirSync, readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { MatrixError } from "../MatrixError.ts"
import { seeded, times } from "../testing/matrices.ts"
import { readMatrices } from "./readMatrices.ts"

const read = (content) => {
  const { order, count, entries } = readMatrices({ name: "m.dat", bytes: Buffer.from(content) })
  return { order, count, entries: [...entries] }
}

// The fixtures were written by NumPy, from arange(1, 13).reshape(3, 2, 2).
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url))
const npyFiles = readdirSync(new URL("fixtures", import.meta.url)).filter((name) => !name.startsWith("bad-"))
const twelve = { order: 2, count: 3, entries: times(12, (i) => i + 1) }
const one = { order: 2, count: 1, entries: [1.5, -2, 0.003, 4] }

/** Damages a file in a few places, with bytes of its own and others. */
const mutate = (bytes, random) => {
  const result = [...bytes]
  for (let edits = random.integer(1, 4); edits > 0; edits--) {
    const byte = () => (random.integer(0, 1) ? bytes[random.integer(0, bytes.length - 1)] : random.integer(0, 255))
    const inserted = random.integer(0, 4) ? times(random.integer(0, 2), byte) : Buffer.from("99999999999")
    result.splice(
      random.integer(0, Math.min(result.length, 140)),
      random.integer(0, 19) ? inserted.length : 999,
      ...inserted
    )
  }
  return result
}

const expectResultsOrClearErrors = (samples) => {
  const random = seeded(1)
  const outcomes = times(4000, (round) => {
    try {
      const { order, count, entries } = read(mutate(samples[round % samples.length], random))
      return (
        entries.length === count * order * order && entries.length > 0 && entries.every(Number.isFinite) && "result"
      )
    } catch (error) {
      return error instanceof MatrixError && /^Cannot read m\.dat\. \S/.test(error.message) ? "error" : error
    }
  })
  expect(new Set(outcomes)).toEqual(new Set(["result", "error"]))
}

describe(".npy", () => {
  it.each(npyFiles)("reads %s", (name) => expect(read(fixture(name))).toEqual(twelve))

  const edited = (from, to) => Buffer.from(fixture("float64.npy").toString("latin1").replace(from, to), "latin1")
  it.each([
    ["Its dtype is <c16", fixture("bad-complex.npy")],
    ["Its dtype is |O", fixture("bad-object.npy")],
    ["Its shape is (4)", fixture("bad-vector.npy")],
    ["zip archive", fixture("bad-archive.npz")],
    ["needs 96 bytes of data, but it has 88", fixture("float64.npy").subarray(0, -8)],
    ["ends inside its .npy header", fixture("float64.npy").subarray(0, 40)],
    ["Its shape is (2, 3, 2)", edited("(3, 2, 2)", "(2, 3, 2)")],
    ["Its shape is (0, 2, 2)", edited("(3, 2, 2)", "(0, 2, 2)")],
    ["The limits are", edited("(3, 2, 2), }         ", "(3000000000, 2, 2), }")],
    ["matrices[0][0][0] is Infinity", edited("\xf0\x3f", "\xf0\x7f")]
  ])("says: %s", (text, bytes) => expect(() => read(bytes)).toThrow(text))

  it("gives a result or a clear error for damaged files", () => expectResultsOrClearErrors(npyFiles.map(fixture)))
})

describe("CSV", () => {
  const plain = "1.5,-2\n0.003,4\n"
  const spellings = {
    plain,
    "a byte-order mark and CRLF": "\uFEFF1.5,-2\r\n0.003,4\r\n",
    "UTF-16": Buffer.from(`\uFEFF${plain}`, "utf16le"),
    "UTF-16, big-endian and unmarked": Buffer.from(plain, "utf16le").swap16(),
    "semicolons and decimal commas": "sep=;\n1,5;-2\n0,003;4",
    "tabs, quotes and a typographic minus": '"1.5"\t−2\n3e-3\t+4\n',
    "aligned columns from Fortran": "# step 1\n   1.5D0   -2.\n    .3D-2   4\n",
    "a title, a header and empty rows": "Jacobian; run 7\n\nx1,x2,\n1.5, -2,\n,,\n0.003, 4,\n\n",
    "pandas' index and column numbers": ",0,1\n0,1.5,-2\n1,0.003,4\n",
    "R's names": '"","V1","V2"\n"1",1.5,-2\n"2",0.003,4\n',
    "a Markdown fence": "```csv\n1.5,-2\n0.003,4\n```\n",
    "named rows": "from,a,b\na,1.5,-2\nb,0.003,4\n"
  }
  it.each(Object.entries(spellings))("reads %s", (_, content) => expect(read(content)).toEqual(one))

  it("reads matrices side by side, or one above the other", () => {
    expect(read("1,2,5,6,9,10\n3,4,7,8,11,12")).toEqual(twelve)
    expect(read("1,2\n3,4\n\n5,6\n7,8\n\n9,10\n11,12")).toEqual(twelve)
  })

  it.each([
    ["", "It has no numbers"],
    ["1,2\n\n3,x", 'Line 3, column 2 is "x"'],
    ["1,,3\n4,5,6\n7,8,9", "Line 1, column 2 is empty"],
    ["nan,nan\n1,2\n3,4", 'Line 1, column 1 is "nan"'],
    ["1,2\n#DIV/0!,4", 'Line 2, column 1 is "#DIV/0!"'],
    ["1,0x10\n3,4", 'Line 1, column 2 is "0x10"'],
    ["1,1e999\n3,4", 'Line 1, column 2 is "1e999"'],
    ["1,2\n3,4,5", "Line 2 has 3 cells, but line 1 has 2"],
    ["1,2,3\n4,5,6", "The table is 2 × 3"],
    ["1,234;2\n3;4", "could mark decimals or thousands"],
    ['1,2\n3,"4', "not valid CSV"]
  ])("refuses %j", (content, text) => expect(() => read(content)).toThrow(text))

  it("gives a result or a clear error for damaged files", () =>
    expectResultsOrClearErrors(Object.values(spellings).map((content) => Buffer.from(content))))
})

describe("JSON", () => {
  const rows = "[[1.5, -2], [0.003, 4]]"
  const forms = [
    rows,
    `[${rows}]`,
    `\uFEFF {"matrix": ${rows}}`,
    `{"note": 1, "matrices": [${rows}]}`,
    `{"sideBySide": ${rows}}`
  ]
  it.each(forms)("reads %s", (content) => expect(read(content)).toEqual(one))

  it.each([
    ["[[1, 2], [3, NaN]]", 'matrices[0][1][1] is the text "NaN"'],
    ["// a comment\n[[1]]", "not valid JSON"],
    ['{"data": []}', 'no key "matrices"'],
    ["[]", "matrices is empty"],
    ["[[]]", "matrices[0] is empty"],
    ['[[1, 2], [3, "4"]]', 'matrices[0][1][1] is the text "4"'],
    ["[".repeat(5000) + "]".repeat(5000), "matrices[0][0][0] is a list"]
  ])("refuses bad input (%#)", (content, text) => expect(() => read(content)).toThrow(text))

  it("gives a result or a clear error for damaged files", () =>
    expectResultsOrClearErrors(forms.map((form) => Buffer.from(form))))
})
