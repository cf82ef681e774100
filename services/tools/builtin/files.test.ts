import { createPatch } from "diff"
import * as Result from "effect/Result"
import * as fc from "fast-check"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { call, failure } from "../testing/calls.ts"
import { tools } from "./files.ts"
import { patched } from "./patch.ts"

const [read, write, edit] = tools

it("writes, edits and reads a file", async () => {
  const context = { root: scratch() }
  expect(await call(write, { path: "a/b/c.txt", content: "één\ntwo\n" }, context)).toBe("ok")
  const patch = "--- a/c.txt\n+++ b/c.txt\n@@ -1,2 +1,2 @@\n één\n-two\n+2\n"
  expect(await call(edit, { path: "a/b/c.txt", patch }, context)).toBe("ok")
  expect(await call(read, { path: "a/b/c.txt" }, context)).toBe("één\n2\n")
})

it("measures its limits in bytes", async () => {
  const context = { root: scratch({ fits: "éé", large: "ééé" }), maxOutputBytes: 4 }
  const message = async (tool, input) => (await failure(tool, input, context)).message
  expect(await call(read, { path: "fits" }, context)).toBe("éé")
  expect(await message(read, { path: "large" })).toMatch(/^File too large/)
  expect(await message(write, { path: "fits", content: "ééé" })).toMatch(/^Content too large/)
  expect(await message(edit, { path: "fits", patch: "ééé" })).toMatch(/^Patch too large/)
  expect(await message(edit, { path: "large", patch: "" })).toMatch(/^File too large/)
})

it.each([
  ["a\n", "@@ -1 +1 @@\n-z\n+b\n", "do not match"],
  ["a\n", "@@ -99999999999 +99999999999 @@\n-z\n+b\n", "do not match"],
  ["a\nb\nc\n", "@@ -1,3 +1,3 @@\n-a\n+1\nb\n-c\n+3\n", 'the line "b" must start with'],
  ["a\n", "please change a to b", "not a unified diff"],
  ["a\n", "@@\n-a\n+b\n", "not a unified diff"],
  ["a\n", createPatch("f", "a\n", "b\n") + createPatch("g", "a\n", "c\n"), "several files"],
  [Buffer.from("a\n\xe9\n", "latin1"), "@@ -1 +1 @@\n-a\n+b\n", "not UTF-8"]
])("leaves the file alone when patch %# does not apply", async (content, patch, why) => {
  const root = scratch({ f: content })
  const { message } = await failure(edit, { path: "f", patch }, { root })
  expect(message).toMatch(new RegExp(`^Failed to apply patch to f: .*${why}`))
  expect(readFileSync(join(root, "f"))).toEqual(Buffer.from(content))
})

it("forgives wrong line numbers and counts, and keeps CRLF", () => {
  expect(patched("a\nb\n\nc\n", "@@ -10,9 +10,1 @@\n b\n\n+new\n c\n\n")).toEqual(Result.succeed("a\nb\n\nnew\nc\n"))
  expect(patched("a\r\nb\r\n", "@@ -1,2 +1,2 @@\n a\n-b\n+c\n")).toEqual(Result.succeed("a\r\nc\r\n"))
})

it("applies any true diff, with or without its counts", async () => {
  const text = fc
    .array(fc.constantFrom("a", "b", "", "-- c", "++ d", "@@ e"), { maxLength: 30 })
    .map((l) => l.join("\n"))
  const property = fc.property(text, text, (before, after) => {
    fc.pre(before !== after)
    const patch = createPatch("f", before, after)
    expect(patched(before, patch)).toEqual(Result.succeed(after))
    const miscounted = patch.replace(/^@@ -(\d+),\d+ \+(\d+),\d+/gm, "@@ -$1,99 +$2,99")
    expect(patched(before, miscounted)).toEqual(Result.succeed(after))
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

it("keeps every one of several edits made at once", async () => {
  const root = scratch({ f: "1\n2\n3\n" })
  await Promise.all([1, 2, 3].map((n) => call(edit, { path: "f", patch: `@@ -${n} +${n} @@\n-${n}\n+x\n` }, { root })))
  expect(readFileSync(join(root, "f"), "utf8")).toBe("x\nx\nx\n")
})

it("keeps away from the state of runs", async () => {
  const context = { root: scratch({ ".effectoon/state.db": "" }) }
  const path = "a/../.effectoon/state.db"
  expect((await failure(read, { path }, context)).code).toBe("PATH_RESERVED")
  expect((await failure(write, { path, content: "" }, context)).code).toBe("PATH_RESERVED")
  expect((await failure(edit, { path, patch: "" }, context)).code).toBe("PATH_RESERVED")
})

it("logs a hash and a size in place of content", () => {
  const digest = { sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", bytes: 3 }
  expect(write.logged({ path: "f", content: "abc" })).toEqual({ path: "f", content: digest })
  expect(edit.logged({ path: "f", patch: "abc" })).toEqual({ path: "f", patch: digest })
  expect(write.logged(null)).toBe(null)
})
