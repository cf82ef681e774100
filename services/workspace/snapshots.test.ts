import * as Effect from "effect/Effect"
import { chmodSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { scratch } from "../../test/support/folders.ts"
import { lacks } from "../../test/support/programs.ts"
import { commit, contents, failure, git, repository, run, service, write } from "./testing/repositories.ts"

const snapshot = (root, owner = "run") => run(service.snapshot({ root }, owner))
const restore = (root, id, exclude = []) => run(service.restore({ root, exclude }, "run", id))

describe.skipIf(lacks("git"))("snapshots", () => {
  it("go back and forth, leaving the index, branch and stash alone", async () => {
    const root = repository({ "a.txt": "one", "gone.txt": "x", "dir/b.txt": "b", "run.sh": "s", swap: "file" })
    write(root, { "a.txt": "stashed" })
    git(root, "stash")
    write(root, { "a.txt": "staged" })
    git(root, "add", "a.txt")
    write(root, { "a.txt": "edited", ":new é*.bin": Buffer.from([0, 255, 1]) })
    rmSync(join(root, "gone.txt"))
    const users = () => [readFileSync(join(root, ".git/index")), git(root, "show-ref", "main", "stash", "--head")]
    const [before, untouched] = [contents(root), users()]
    const id = await snapshot(root)

    for (const name of ["dir", "swap", ":new é*.bin"]) rmSync(join(root, name), { recursive: true })
    write(root, { "a.txt": "later", dir: "now a file", "swap/in/c.txt": "c", "gone.txt": "back" })
    chmodSync(join(root, "run.sh"), 0o755)
    symlinkSync("a.txt", join(root, "link"))
    const after = contents(root)

    const { saved, changed, skipped } = await restore(root, id)
    expect([contents(root), changed, skipped]).toEqual([before, 9, []])
    await restore(root, saved)
    expect(contents(root)).toEqual(after)
    expect(users()).toEqual(untouched)
  })

  it("never touch ignored, excluded or state files, whichever side the rule is on", async () => {
    const root = repository({ ".gitignore": ".env\n" })
    write(root, { ".env": "1", "notes.txt": "1", ".effectoon/db": "1", "runs.db": "1" })
    const id = await snapshot(root)
    expect(git(root, "ls-tree", "-r", "--name-only", id)).toBe(".gitignore\nnotes.txt\nruns.db")
    const later = { ".env": "2", "notes.txt": "2", ".effectoon/db": "2", ".effectoon/new": "2", "runs.db": "2" }
    write(root, { ...later, ".gitignore": "notes.txt\n" })
    expect((await restore(root, id, ["runs.db"])).skipped).toEqual(["notes.txt"])
    expect(contents(root)).toEqual({ ...later, ".gitignore": ".env\n" })
  })

  it("save edits that git was told to overlook", async () => {
    const root = repository({ "a.txt": "1", "b.txt": "1" })
    const id = await snapshot(root)
    git(root, "update-index", "--assume-unchanged", "a.txt")
    git(root, "update-index", "--skip-worktree", "b.txt")
    write(root, { "a.txt": "22", "b.txt": "22" })
    const { saved } = await restore(root, id)
    expect(contents(root)).toEqual({ "a.txt": "1", "b.txt": "1" })
    await restore(root, saved)
    expect(contents(root)).toEqual({ "a.txt": "22", "b.txt": "22" })
  })

  it("restore only below a root that is a subfolder", async () => {
    const top = repository({ "app/a.txt": "1", "lib/b.txt": "1" })
    const id = await snapshot(join(top, "app"))
    write(top, { "app/a.txt": "2", "app/new.txt": "2", "lib/b.txt": "2" })
    await restore(join(top, "app"), id)
    expect(contents(top)).toEqual({ "app/a.txt": "1", "lib/b.txt": "2" })
  })

  it("work before the first commit, during a conflict, and around an inner repository", async () => {
    const root = scratch({ "a.txt": "one", "inner/b.txt": "b" })
    git(root, "init", "--initial-branch=main")
    git(join(root, "inner"), "init")
    expect(git(root, "ls-tree", "-r", "--name-only", await snapshot(root))).toBe("a.txt")
    rmSync(join(root, "inner"), { recursive: true })
    commit(root)
    git(root, "switch", "--create", "side")
    commit(root, { "a.txt": "side" })
    git(root, "switch", "main")
    commit(root, { "a.txt": "main" })
    expect(() => git(root, "merge", "side")).toThrow()
    expect(git(root, "show", `${await snapshot(root)}:a.txt`)).toContain("<<<<<<<")
    expect(git(root, "status", "--short")).toBe("UU a.txt")
  })

  it.skipIf(process.platform !== "linux")("keep a name that is not UTF-8", async () => {
    const root = repository()
    const path = Buffer.concat([Buffer.from(`${root}/caf`), Buffer.from([0xe9])])
    const without = await snapshot(root)
    writeFileSync(path, "x")
    const { saved } = await restore(root, without)
    expect(existsSync(path)).toBe(false)
    await restore(root, saved)
    expect(readFileSync(path, "utf8")).toBe("x")
  })

  it("can be taken in parallel, outlive garbage collection, and are deleted by owner", async () => {
    const root = repository()
    write(root, { "new.txt": "x" })
    const owners = ["run", "run", "run", "run/../2 *"]
    const ids = await run(Effect.forEach(owners, (owner) => service.snapshot({ root }, owner), { concurrency: 4 }))
    expect(new Set(ids).size).toBe(1)
    expect(await run(service.deleteSnapshots({ root }, "run"))).toBeGreaterThan(0)
    git(root, "gc", "--prune=now")
    git(root, "fsck", "--strict")
    expect(git(root, "show", `${ids[0]}:new.txt`)).toBe("x")
    await snapshot(root, owners[3])
    expect(await run(service.deleteSnapshots({ root }, owners[3]))).toBe(1)
    git(root, "gc", "--prune=now")
    expect((await failure(service.restore({ root }, "run", ids[0]))).code).toBe("SNAPSHOT_NOT_FOUND")
  })

  it("are not taken where git does not look", async () => {
    const root = repository({ ".gitignore": "out/\n" })
    write(root, { "out/a.txt": "x" })
    expect([await snapshot(scratch()), await snapshot(join(root, "out"))]).toEqual([undefined, undefined])
  })
})
