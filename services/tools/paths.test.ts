import * as Effect from "effect/Effect"
import { execFileSync } from "node:child_process"
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { readInRoot, resolveInRoot, writeInRoot } from "./paths.ts"

const codeOf = (effect) => Effect.runPromise(Effect.map(Effect.flip(effect), (error) => error.code))

const layout = () => {
  const top = scratch({ "root/a/file": "inside", "root-twin/file": "outside" })
  const root = join(top, "root")
  const links = {
    "to-file": "../root-twin/file",
    "to-folder": "../root-twin",
    dangling: "../root-twin/new",
    "dangling-folder": "../root-twin/no/such",
    chain: "dangling",
    "a/up": "..",
    inner: "a/file",
    "inner-dangling": "a/new",
    loop: "loop",
    "dangling-loop": "missing/../dangling-loop"
  }
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name))
  return { top, root }
}

it.each([
  "..",
  "../root-twin/file",
  "a/../../root-twin/new",
  "to-file",
  "to-folder/file",
  "to-folder/new/deep",
  "dangling",
  "dangling-folder/new",
  "chain",
  "a/up/to-file"
])("refuses %s, and changes nothing outside", async (path) => {
  const { top, root } = layout()
  expect(await codeOf(readInRoot(root, path, 100))).toBe("PATH_OUTSIDE_ROOT")
  expect(await codeOf(writeInRoot(root, path, "x"))).toBe("PATH_OUTSIDE_ROOT")
  expect(readdirSync(join(top, "root-twin"))).toEqual(["file"])
  expect(readFileSync(join(top, "root-twin/file"), "utf8")).toBe("outside")
})

it("accepts what stays inside, also when the root is itself a link", async () => {
  const { top, root } = layout()
  const alias = join(top, "alias")
  symlinkSync(root, alias)
  const cases = {
    inner: "a/file",
    "inner-dangling": "a/new",
    "a/up/a/file": "a/file",
    "..dots": "..dots",
    [join(alias, "b")]: "b",
    [join(root, "b")]: "b"
  }
  for (const [path, real] of Object.entries(cases)) {
    expect(await Effect.runPromise(resolveInRoot(alias, path))).toBe(join(root, real))
  }
  expect(await codeOf(resolveInRoot(alias, join(top, "root-twin")))).toBe("PATH_OUTSIDE_ROOT")
})

it.each([
  ["loop", "FILE_UNUSABLE"],
  ["dangling-loop", "FILE_NOT_FOUND"],
  ["a", "FILE_UNUSABLE"],
  ["a/file/below", "FILE_UNUSABLE"],
  ["missing", "FILE_NOT_FOUND"],
  ["a\0b", "PATH_INVALID"],
  ["a/file", "FILE_TOO_LARGE"]
])("says why %j cannot be read", async (path, code) => {
  expect(await codeOf(readInRoot(layout().root, path, 5))).toBe(code)
})

it.skipIf(lacks("mkfifo"))("does not hang on a named pipe", async () => {
  const root = scratch()
  execFileSync("mkfifo", [join(root, "pipe")])
  expect(await codeOf(readInRoot(root, "pipe", 5))).toBe("FILE_UNUSABLE")
  expect(await codeOf(writeInRoot(root, "pipe", ""))).toBe("FILE_UNUSABLE")
})

it("writes through a link, keeping the link and the file's mode", async () => {
  const { root } = layout()
  chmodSync(join(root, "a/file"), 0o775)
  await Effect.runPromise(writeInRoot(root, "inner", "new"))
  expect(readFileSync(join(root, "a/file"), "utf8")).toBe("new")
  expect(lstatSync(join(root, "inner")).isSymbolicLink()).toBe(true)
  expect(statSync(join(root, "a/file")).mode & 0o777).toBe(0o775)
  expect(readdirSync(join(root, "a"))).toEqual(["file", "up"])
})
