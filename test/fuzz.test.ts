import * as Result from "effect/Result"
import * as fc from "fast-check"
import { expect, it } from "vitest"
import { starter } from "../packages/cli/starter.ts"
import { hostWith } from "../runtime/loading/compiler.ts"
import { check } from "../dsl/compile/compile.ts"
import { splitTemplate } from "../dsl/expression/template.ts"
import { parseNotation } from "../dsl/schema/notation.ts"
import { format } from "../dsl/toon/format.ts"
import { read } from "../dsl/toon/read.ts"

// A reader gives a result or a diagnostic. It never throws, and the test's own timeout catches a hang.

const pieces = fc.constantFrom(
  ..."{}[]()\"'`|:,-#\\?/ \n\t".split(""),
  "{{",
  "${",
  "- ",
  "  ",
  "[2]",
  "a-b",
  "\n  ",
  "kind: loop",
  "steps",
  "\0",
  "😀",
  "null"
)
const noise = fc.array(pieces, { maxLength: 40 }).map((some) => some.join(""))

const damaged = fc
  .array(fc.tuple(fc.nat(), fc.nat(12), fc.array(pieces, { maxLength: 3 })), { minLength: 1, maxLength: 5 })
  .map((edits) =>
    edits.reduce(
      (text, [at, cut, put]) => text.slice(0, at % text.length) + put.join("") + text.slice((at % text.length) + cut),
      starter
    )
  )

const compile = (text) => check("/w.toon", hostWith({ "/w.toon": text }))

it("a damaged workflow gives diagnostics that point into it", async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(damaged, noise), async (text) => {
      for (const { place } of await compile(text)) expect(place?.line ?? 1).toBeLessThanOrEqual(text.split("\n").length)
    }),
    { seed: 2, numRuns: 3000 }
  )
})

it("formatting never changes what a file means", async () => {
  await fc.assert(
    fc.property(damaged, (text) => {
      const formatted = format(text, "f")
      if (Result.isSuccess(formatted))
        expect(read(formatted.success, "f")).toMatchObject({ data: read(text, "f").data, problems: [] })
    }),
    { seed: 3, numRuns: 3000 }
  )
})

it("templates and types take any text", async () => {
  await fc.assert(
    fc.property(noise, (text) => {
      for (const part of splitTemplate(text))
        if (typeof part !== "string") expect(text.startsWith(part.code, part.offset)).toBe(true)
      expect(Result.isResult(parseNotation(text, new Map()))).toBe(true)
    }),
    { seed: 4, numRuns: 5000 }
  )
})

const long = (piece) => piece.repeat(200_000)
it.each([
  ["open braces", `value: "${long("{ ")}"`],
  ["brackets", `value: "{${long("(")}1${long(")")}}"`],
  ["a chain", `value: "{1${long("+1")}}"`],
  ["fields", `value: "{input${long(".a")}}"`],
  ["hyphens", `value: "{a${long("-a")}}"`],
  ["backticks", `value: "{${long("`${")}}"`],
  ["colons", `value: ${long("[1:]")}`],
  ["spaces", `value:${long(" ")}x${long(" ")}y`],
  ["blocks of code", `run: ${long("{")}`],
  ["a type", `value: 1\n    output: ${long("(")}`],
  ["suffixes", `value: 1\n    output: "string${long("[]")}"`]
])("a very long run of %s is dealt with", async (_, line) => {
  expect((await compile(`name: w\nsteps:\n  - id: s\n    ${line}`)).length).toBeLessThan(1000)
})
