import * as Effect from "effect/Effect"
import { existsSync, readdirSync, rmSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { commit, contents, failure, git, inProcess, repository, run, service, write } from "./testing/repositories.ts"

const open = (root, request) => run(service.openWorktree({ root }, request))
const remove = (root, path) => run(service.removeWorktree({ root }, path))
const listed = (root) => git(root, "worktree", "list", "--porcelain").match(/(?<=^worktree ).*/gm)

describe.skipIf(lacks("git"))("worktrees", () => {
  it("is made once and found as it was left, even on another branch", async () => {
    const root = repository()
    const first = await open(root, { path: "../trees/é 1", branch: "work" })
    expect(first).toMatchObject({ created: true, branch: "work", path: join(root, "../trees/é 1") })
    write(first.path, { "b.txt": "draft" })
    git(first.path, "switch", "--create", "other")
    expect(await open(root, { path: "../trees/é 1", branch: "work" })).toEqual({ ...first, created: false })
    expect(contents(first.path)).toEqual({ "a.txt": "one\n", "b.txt": "draft" })
    expect(listed(root)).toEqual([root, first.path])
  })

  it("starts from a base, gives the matching subfolder, and keeps its commits when its folder is deleted", async () => {
    const top = repository({ "app/a.txt": "old" })
    commit(top, { "app/a.txt": "new" })
    const request = { path: "../../tree", base: "HEAD~1" }
    const tree = await open(join(top, "app"), request)
    commit(tree.root, { "b.txt": "kept" })
    rmSync(tree.path, { recursive: true })
    await open(join(top, "app"), request)
    expect(contents(tree.root)).toEqual({ "a.txt": "old", "b.txt": "kept" })
  })

  it("refuses what it cannot make, and leaves nothing behind", async () => {
    const root = repository({ "src/a.txt": "one" })
    await open(root, { path: "../taken", branch: "taken" })
    for (const [request, code] of [
      [{ path: "src" }, "WORKTREE_CONFLICT"],
      [{ path: "src/a.txt" }, "WORKTREE_CONFLICT"],
      [{ path: "." }, "WORKTREE_CONFLICT"],
      [{ path: "../taken", branch: "else" }, "WORKTREE_CONFLICT"],
      [{ path: "../new", branch: "main" }, "WORKTREE_CONFLICT"],
      [{ path: "../new", branch: "--force" }, "WORKTREE_INVALID"],
      [{ path: "../new", branch: "a..b" }, "WORKTREE_INVALID"],
      [{ path: "../new", base: "--all" }, "WORKTREE_INVALID"],
      [{ path: "" }, "WORKTREE_INVALID"]
    ]) {
      expect([request, (await failure(service.openWorktree({ root }, request))).code]).toEqual([request, code])
    }
    expect(readdirSync(join(root, "..")).sort()).toEqual(["taken", "the repo"])
    expect(contents(root)).toEqual({ "src/a.txt": "one" })
    expect((await failure(service.openWorktree({ root: scratch() }, { path: "x" }))).code).toBe("NOT_A_REPOSITORY")
  })

  it("does not collide across fibers and processes", async () => {
    const root = repository()
    const paths = ["../same", "../a/tree", "../b/tree", "../same"]
    const results = await Promise.all([
      ...paths.map((path) => inProcess("openWorktree", [{ root }, { path }])),
      run(Effect.forEach(paths, (path) => service.openWorktree({ root }, { path }), { concurrency: 4 }))
    ])
    expect(results.flat().filter(({ created }) => created)).toHaveLength(3)
    expect(listed(root)).toHaveLength(4)
    for (const { path } of results.flat()) expect(contents(path)).toEqual({ "a.txt": "one\n" })
  })

  it("is whole after a kill at any step", async () => {
    const root = repository()
    let killAt = 4
    for (; (await inProcess("openWorktree", [{ root }, { path: `../t${killAt}` }], killAt)) === "killed"; killAt++) {
      const { path } = await open(root, { path: `../t${killAt}` })
      expect(contents(path)).toEqual({ "a.txt": "one\n" })
      expect(await remove(root, path)).toBe("removed")
      expect(listed(root)).toEqual([root])
    }
    expect(killAt).toBeGreaterThan(10)
    expect(readdirSync(join(root, ".."))).toHaveLength(2)
  })

  it("recovers when git itself is killed in the middle of the checkout", async () => {
    const root = repository({ "a.txt": "one\n", "b.txt": "two\n", ".gitattributes": "b.txt filter=halt" })
    const flag = join(root, "../halted")
    // The filter shares git's process group, which holds nothing else.
    git(root, "config", "filter.halt.smudge", `touch '${flag}'; kill -s KILL 0`)
    await failure(service.openWorktree({ root }, { path: "../tree" }))
    expect(existsSync(flag)).toBe(true)
    git(root, "config", "--unset", "filter.halt.smudge")
    expect(contents((await open(root, { path: "../tree" })).path)).toEqual(contents(root))
  })

  it("is removed only once its work is committed and merged", async () => {
    const root = repository({ ".gitignore": "inner\n" })
    const { branch, path } = await open(root, { path: "../tree" })
    git(root, "config", "status.showUntrackedFiles", "no")
    write(path, { "b.txt": "work" })
    expect(await remove(root, path)).toBe("uncommitted")
    commit(path)
    expect(await remove(root, path)).toBe("unmerged")
    git(root, "merge", branch)
    git(path, "switch", "--detach")
    commit(path, { "c.txt": "on no branch" })
    expect(await remove(root, path)).toBe("unmerged")
    git(path, "switch", branch)
    await open(path, { path: "inner" })
    expect(await remove(root, path)).toBe("holds-repositories")
    expect(await remove(path, "inner")).toBe("removed")
    git(root, "worktree", "lock", path)
    expect(await remove(root, path)).toBe("locked")
    git(root, "worktree", "unlock", path)
    expect([await remove(root, path), await remove(root, path)]).toEqual(["removed", "removed"])
    expect([existsSync(path), git(root, "branch")]).toEqual([false, "* main"])
  })

  it("uses the user's own worktree but never removes it, nor a branch that was named", async () => {
    const root = repository()
    git(root, "worktree", "add", "../mine")
    expect(await open(root, { path: "../mine" })).toMatchObject({ branch: "mine", created: false })
    expect([await remove(root, "../mine"), await remove(root, ".")]).toEqual(["not-ours", "not-ours"])
    await open(root, { path: "../named", branch: "named" })
    expect(await remove(root, "../named")).toBe("removed")
    expect(git(root, "branch", "--list", "named")).toBe("named")
  })
})
