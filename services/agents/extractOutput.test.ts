import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { extractOutput } from "./extractOutput.ts"
import { contract, verdict } from "./testing/attempt.ts"

const anything = { jsonSchema: {}, check: Result.succeed }
const fenced = (text) => "```json\n" + text + "\n```"
const seeded = { seed: 20_261, numRuns: 400 }

describe("extractOutput", () => {
  it.each([
    ["a bare value", '{"ok":false}'],
    ["a fence", `Here:\n${fenced('{\n  "ok": false\n}')}\nDone.`],
    ["a fence on one line", '```json {"ok":false} ```'],
    ["a fence with CRLF", '```json\r\n{"ok":false}\r\n```\r\n'],
    ["the last of two", 'Say {maybe}. Draft: {"ok":true} Final: {"ok":false}'],
    ["prose after a fenced draft", `${fenced('{"ok":true}')}\nOn reflection {"ok":false}`],
    ["the last that fits", '{"ok":false} and for example {"other":1}, see [1]'],
    ["a value after stray brackets and quotes", 'In [0, 1) a 5" nail } ] { is [fine. {"ok":false}'],
    ["a value after code", '```js\nif (a) { return {b: \'"\' }\n```\n{"ok":false}'],
    ["a value after a fence that was cut short", `${fenced('{"a":{"ok":true},"b":"cu')}\nAgain: {"ok":false}`],
    ["the outer of two that fit", '{"ok":false,"inner":{"ok":true}}'],
    ["braces and fences within strings", '{"note":"} \\" ``` {\\"ok\\":true}\\\\","ok":false}']
  ])("takes %s", (_, reply) => expect(extractOutput(reply, verdict)).toEqual(Result.succeed({ ok: false })))

  it.each([
    ['{"first":{"ok":true},"second":{"ok":', "cut off"],
    ['[{"ok":true},{"ok"', "cut off"],
    ['[1, "a", {"ok":true}, ', "cut off"],
    ['{"first":{"ok":true},}', "not valid"],
    ['{first: {"ok":true}}', "not valid"],
    ["{'first': {\"ok\":true}}", "not valid"],
    ['{"text":"raw\n```\ncode\n```\n", "inner": {"ok":true}}', "cut off"],
    ['{"wrapper":{"ok":true}}', "ok"],
    ['{"ok":"perhaps"} as in [1]', "Expected boolean"],
    ["[".repeat(101) + "]".repeat(101), "nested more than 100"],
    ["I could not decide.", "no JSON value"],
    ["", "no JSON value"]
  ])("refuses %j", (reply, fault) => expect(extractOutput(reply, verdict).failure).toContain(fault))

  it.each([
    [Schema.Finite, "After 3 tries:\n42\n", 42],
    [Schema.Boolean, fenced("false"), false],
    [Schema.String, 'The title is\n"A {b}"', "A {b}"],
    [Schema.String, 'He said\n"go"\nand left.', 'He said\n"go"\nand left.'],
    [Schema.String, 'He said "go"', 'He said "go"'],
    [Schema.Literals(["low", "high"]), "high\n", "high"],
    [Schema.Array(Schema.String), '["a"] is a string[]\n- [ ] check', ["a"]]
  ])("takes outputs that are not objects (%#)", (schema, reply, value) =>
    expect(extractOutput(reply, contract(schema))).toEqual(Result.succeed(value))
  )

  const value = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 4 }))
  const text = fc.tuple(value, fc.constantFrom(0, 2)).map(([json, indent]) => JSON.stringify(json, null, indent))
  const words = ["so", "{maybe}", "[see", "it's", '5"', "}", "]", "a[0]", "\n", "{ then", "[0, 1)", "é😀", "\\"]
  const prose = fc.array(fc.constantFrom(...words)).map((chosen) => `Well ${chosen.join(" so ")} so.\n`)

  it("finds the last value among prose, fences and drafts", () =>
    fc.assert(
      fc.property(prose, text, prose, text, fc.boolean(), prose, (before, draft, between, last, inFence, after) => {
        const reply = `${before}${draft} ${between}${inFence ? fenced(last) : last}\n${after}`
        expect(extractOutput(reply, anything)).toEqual(Result.succeed(JSON.parse(last)))
      }),
      seeded
    ))

  it("takes nothing from a value that is cut off at any point", () =>
    fc.assert(
      fc.property(prose, text, fc.boolean(), (before, whole, inArray) => {
        const full = inArray ? `[${whole},${whole}]` : whole
        for (let end = 0; end < full.length; end++) {
          if (Result.isSuccess(extractOutput(before + full.slice(0, end), anything))) return false
        }
        return true
      }),
      seeded
    ))

  // At this size anything quadratic takes hours, so the test's own timeout is the only clock needed.
  it.each(["{", "[", '{"', "{ ", "{a", "[1 x", '["', "{}", "{a:}", '"\n', "\n", " ", "```\n", '"\\', "1", "\r"])(
    "gets through a megabyte of %j",
    (unit) => {
      const reply = `${unit.repeat(2 ** 20 / unit.length)}x\n${fenced('{"ok":true}')}`
      expect(extractOutput(reply, verdict)).toEqual(Result.succeed({ ok: true }))
    }
  )
})
