import * as Effect from "effect/Effect"
import { chmodSync, existsSync, rmSync, statSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { lacks } from "../../../test/support/programs.ts"
import { commit, contents, failure, git, inProcess, repository, run, service, write } from "../testing/repositories.ts"

const copied = async (root) => {
  const sandbox = { root, folder: join(scratch(), "box") }
  const diff = async () => (await run(service.diff(sandbox))).diff
  return { sandbox, diff, ...(await run(service.copy(sandbox))) }
}

const lines = (changes = {}) => Array.from({ length: 30 }, (_, at) => `${changes[at] ?? at}\n`).join("")

describe.skipIf(lacks("git"))("a sandbox's copy and patch", () => {
  it("copies the working files once, without ignored files, state or worktrees", async () => {
    const root = repository({ ".gitignore": ".env\n*.log\n", "a.txt": "old", "gone.txt": "x" })
    write(root, { "a.txt": "new", ".env": "KEY", "kept.log": "k", ".effectoon/db": "x", "lib/c.txt": "c" })
    git(root, "add", "--force", "kept.log")
    git(join(root, "lib"), "init")
    commit(join(root, "lib"))
    git(root, "worktree", "add", "tree")
    rmSync(join(root, "gone.txt"))
    const sandbox = { root, folder: join(root, "box") }
    const made = await run(service.copy(sandbox))
    expect(contents(made.path)).toEqual({
      ".gitignore": ".env\n*.log\n",
      "a.txt": "new",
      "kept.log": "k",
      "lib/c.txt": "c"
    })
    expect(made.bytes).toBe(16)
    expect(await run(service.diff(sandbox))).toMatchObject({ files: 0, diff: Buffer.alloc(0) })
    write(made.path, { "a.txt": "work", "build.log": "ignored" })
    expect(await run(service.copy(sandbox))).toEqual(made)
    expect((await run(service.diff(sandbox))).files).toBe(1)
    await run(service.discard(sandbox))
    expect(existsSync(sandbox.folder)).toBe(false)
    expect((await failure(service.diff(sandbox))).code).toBe("SANDBOX_NOT_FOUND")
    expect((await failure(service.discard({ root, folder: root }))).code).toBe("WORKSPACE_UNUSABLE")
  })

  it.each([
    ["a repository", repository],
    ["a plain folder", scratch]
  ])("carries every kind of change back to %s", async (_, make) => {
    const root = make({
      ".gitattributes": "* text=auto\n",
      "crlf.txt": "a\r\nb\r\n",
      "dir/x": "x\n",
      file: "f\n",
      run: "r\n"
    })
    write(root, { "image.bin": Buffer.from([0, 1, 2]), "linked/y": "y\n" })
    chmodSync(join(root, "crlf.txt"), 0o600)
    const { path, sandbox } = await copied(root)
    for (const name of ["dir", "file", "linked"]) rmSync(join(path, name), { recursive: true })
    write(path, { "crlf.txt": "a\r\nc \r\n", dir: "d\n", 'file/é "z"': Buffer.from([0xe9, 10]), empty: "" })
    write(path, { "image.bin": Buffer.from([0, 255]), "cloned/n.txt": "n\n" })
    git(join(path, "cloned"), "init")
    symlinkSync("file", join(path, "linked"))
    chmodSync(join(path, "run"), 0o755)

    const patch = await run(service.diff(sandbox))
    expect(patch).toMatchObject({ files: 11, insertions: 5, deletions: 4 })
    await run(service.apply(sandbox, patch.diff))
    expect(contents(root)).toEqual(contents(path))
    expect(statSync(join(root, "crlf.txt")).mode & 0o777).toBe(0o600)
  })

  it("merges parallel patches to one file, and changes nothing when one does not fit", async () => {
    const root = scratch({ "a.txt": lines() })
    const boxes = [await copied(root), await copied(root), await copied(root)]
    write(boxes[0].path, { "a.txt": lines({ 1: "first" }) })
    write(boxes[1].path, { "a.txt": lines({ 28: "second" }) })
    write(boxes[2].path, { "a.txt": lines({ 1: "third" }), "0.txt": "new" })
    const applying = await Promise.all(boxes.map(async ({ diff, sandbox }) => service.apply(sandbox, await diff())))
    await run(Effect.all(applying.slice(0, 2), { concurrency: 2 }))
    expect(await failure(applying[2])).toMatchObject({
      code: "PATCH_CONFLICT",
      message: expect.stringContaining("a.txt")
    })
    expect(contents(root)).toEqual({ "a.txt": lines({ 1: "first", 28: "second" }) })
  })

  it("applies exactly once after a kill at any step, though the patch would fit twice", async () => {
    const files = { "a.txt": "x\n".repeat(20), "b.txt": "b", "c/d.txt": "d" }
    const { diff, path } = await copied(scratch(files))
    rmSync(join(path, "c"), { recursive: true })
    write(path, { "a.txt": "x\n".repeat(21), "b.txt": "B", c: "c" })
    const patch = await diff()
    let [killAt, outcome] = [3, "killed"]
    while (outcome === "killed") {
      const sandbox = { root: scratch(files), folder: scratch() }
      outcome = await inProcess("apply", [sandbox, patch], ++killAt)
      await run(service.apply(sandbox, patch))
      expect(contents(sandbox.root)).toEqual(contents(path))
      write(sandbox.root, { "b.txt": "edited since" })
      await run(service.apply(sandbox, patch))
      expect(contents(sandbox.root)["b.txt"]).toBe("edited since")
    }
    expect(killAt).toBeGreaterThan(9)
  })

  it("writes nothing outside the root, through a link, into state or over an ignored file", async () => {
    const [outside, root] = [scratch(), scratch({ ".env": "mine", "full/keep": "k" })]
    symlinkSync(outside, join(root, "link"))
    const before = contents(root)
    const adding = (name) =>
      Buffer.from(
        `diff --git a/${name} b/${name}\nnew file mode 100644\n--- /dev/null\n+++ b/${name}\n@@ -0,0 +1 @@\n+x\n`
      )
    const codeOf = async (diff) => (await failure(service.apply({ root, folder: scratch() }, diff))).code
    for (const name of ["../x", ".git/config", ".effectoon/db"])
      expect(await codeOf(adding(name))).toBe("PATCH_INVALID")
    for (const name of ["link/x", ".env", "full"]) expect(await codeOf(adding(name))).toBe("PATCH_CONFLICT")
    expect(await codeOf(Buffer.from("not a patch"))).toBe("PATCH_INVALID")
    expect([contents(root), contents(outside)]).toEqual([before, {}])
  })
})
