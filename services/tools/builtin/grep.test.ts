import { symlinkSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { call, failure } from "../testing/calls.ts"
import { tools } from "./grep.ts"

const [grep] = tools

it("gives path, line and text, and nothing for no match", async () => {
  const context = { root: scratch({ "b.txt": "one\ntwo\n", "a/c.txt": "twelve\n" }) }
  expect(await call(grep, { pattern: "^tw" }, context)).toBe("a/c.txt:1:twelve\nb.txt:2:two\n")
  expect(await call(grep, { pattern: "two", path: "b.txt" }, context)).toBe("b.txt:2:two\n")
  expect(await call(grep, { pattern: "three" }, context)).toBe("")
  expect(await call(grep, { pattern: "three" }, { root: scratch() })).toBe("")
})

it("takes a pattern or path that looks like an option as data", async () => {
  const context = { root: scratch({ "-": "--version\n" }) }
  expect(await call(grep, { pattern: "--version", path: "-" }, context)).toBe("-:1:--version\n")
})

it("explains a bad pattern and a missing path", async () => {
  const context = { root: scratch({ f: "" }) }
  expect((await failure(grep, { pattern: "(" }, context)).message).toContain("unclosed group")
  expect((await failure(grep, { pattern: "a", path: "gone" }, context)).code).toBe("FILE_NOT_FOUND")
})

it("does not follow a link out of the root", async () => {
  const root = scratch({ f: "" })
  symlinkSync(scratch({ f: "private\n" }), join(root, "link"))
  expect(await call(grep, { pattern: "private" }, { root })).toBe("")
  expect((await failure(grep, { pattern: "private", path: "link" }, { root })).code).toBe("PATH_OUTSIDE_ROOT")
})

it("caps its output", async () => {
  const output = await call(grep, { pattern: "x" }, { root: scratch({ f: "x\n".repeat(1e5) }), maxOutputBytes: 100 })
  expect(output.length).toBeLessThanOrEqual(100)
  expect(output).toMatch(/^f:1:x\n[^]*\[cut off at 100 bytes\]$/)
})
