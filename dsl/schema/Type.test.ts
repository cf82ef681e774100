import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { describe, expect, it } from "vitest"
import { z } from "zod"
import { toJson } from "../Json.ts"
import { parseDuration, parseInstant } from "../time.ts"
import { parseNotation } from "./notation.ts"
import { toType } from "./Shape.ts"
import { fromSchema } from "./Type.ts"

const typeOf = (text) => toType(Result.getOrThrow(parseNotation(text, new Map())))

describe("the notation of types", () => {
  it.each([
    ["integer", [1], [1.5, "1"]],
    ["string[][]", [[["a"]], []], [["a"]]],
    ["number?", [1, null], ["1"]],
    ["low | high", ["low"], ["medium", null]],
    ['"a b" | "c"', ["a b"], ["a"]],
    ["string | number", ["x", 1], [true]],
    ["a|b[]", [["a", "b"]], ["a", ["c"]]],
    ["(string | number)[]", [["a", 1]], ["a"]],
    ["1 | 2 | true", [1, true], ["1"]],
    ["unknown", [{ a: 1 }, null], []]
  ])("%s", (text, good, bad) => {
    const passes = (value) => Result.isSuccess(typeOf(text).store(value))
    expect(good.filter(passes)).toEqual(good)
    expect(bad.filter(passes)).toEqual([])
  })

  it("suggests the type that was meant", () => expect(parseNotation("strng[]", new Map()).failure).toMatch(/"string"/))
})

describe("other libraries' schemas", () => {
  it.each([
    ["Effect", Schema.Struct({ at: Schema.Date })],
    ["Zod", z.object({ at: z.coerce.date() })]
  ])("%s: a date is stored as text and read as a date", (_, schema) => {
    const type = fromSchema(schema)
    const stored = Result.getOrThrow(type.store({ at: new Date(0) }))
    expect(stored).toEqual({ at: "1970-01-01T00:00:00.000Z" })
    expect(type.revive(stored)).toEqual({ at: new Date(0) })
    expect(type.store({ at: {} }).failure).toMatch(/^at: /)
  })

  it("applies a transform once, however often the value is read", () => {
    const type = fromSchema(z.number().transform((n) => n + 1))
    expect(type.revive(Result.getOrThrow(type.store(1)))).toBe(2)
  })
})

describe("toJson", () => {
  const circular = {}
  circular.self = circular
  it.each([
    [{ a: [NaN] }, "a[0] is NaN"],
    [{ m: new Map() }, "m is a Map"],
    [{ f() {} }, "f is a function"],
    [{ p: Promise.resolve() }, "p is a Promise"],
    [circular, "circular"],
    ["x".repeat(17 * 2 ** 20), "16 MiB"]
  ])("refuses what would not read back the same (%#)", (value, why) => expect(toJson(value).failure).toContain(why))

  it("keeps a key named __proto__ as data", () => {
    expect(JSON.stringify(toJson(JSON.parse('{"__proto__":{"a":1}}')).success)).toBe('{"__proto__":{"a":1}}')
  })
})

describe("time", () => {
  it("reads durations", () => {
    expect([250, "250ms", "1.5s", "1h30m", "2 minutes", "2d"].map((it) => parseDuration(it).success)).toEqual([
      250, 250, 1500, 5.4e6, 120_000, 1.728e8
    ])
    expect(["", "soon", "-1s", "5 parsecs", "1e9d", null].filter((it) => Result.isSuccess(parseDuration(it)))).toEqual(
      []
    )
  })

  it("reads a date in a zone, summer time included, and refuses one without", () => {
    expect(parseInstant("2030-07-01 09:00", "Europe/Paris").success).toBe(Date.parse("2030-07-01T07:00Z"))
    expect(parseInstant("2030-01-01 09:00", "Europe/Paris").success).toBe(Date.parse("2030-01-01T08:00Z"))
    expect(parseInstant("2030-01-01 09:00").failure).toMatch(/no time zone/)
    expect(parseInstant("2030-02-30T09:00Z").failure).toMatch(/not a date/)
  })
})
