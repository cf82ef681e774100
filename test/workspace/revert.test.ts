import { chmodSync, existsSync, mkdirSync, writeFileSync } from "node:fs"
import { execFileSync } from "node:child_process"
import { describe, expect, it } from "vitest"
import { toon } from "../support/workflows.ts"
import { inRepository, writes } from "./support.ts"

const three = [writes("first", "a.txt", "two"), writes("second", "b.txt", "new"), "- id: third\n  value: done"].join(
  "\n"
)

describe("revert", () => {
  it("takes files and state back, saves the present, and leaves the index, branch and stash alone", async () => {
    const { run, json, read, write, git } = inRepository(three)
    write("staged.txt", "mine")
    git("add", "staged.txt")
    await run()
    write("b.txt", "edited by hand")
    const gitState = () => [git("ls-files", "--stage"), git("rev-parse", "HEAD"), git("stash", "list")]
    const before = gitState()

    const { resetNodes, restored, code } = await json("revert", "r", "--node", "second")
    expect([code, resetNodes, read("a.txt"), read("b.txt")]).toEqual([0, ["second", "third"], "two", ""])
    expect(git("show", `${restored[0].saved}:b.txt`)).toBe("edited by hand")
    expect(gitState()).toEqual(before)
    expect([(await json("resume", "r")).output, read("b.txt")]).toEqual(["done", "new"])
  })

  it("goes back to before a given attempt of a step that asks for snapshots", async () => {
    const code = "(await import('node:fs')).appendFileSync(cwd + '/a.txt', String(attempt)); throw new Error('no')"
    const { run, json, read } = inRepository(`- id: a\n  snapshot: true\n  retry: 2\n  run: "${code}"`)
    await run()
    expect((await json("revert", "r", "--node", "a", "--attempt", "9")).error.message).toContain("has had 3")
    await json("revert", "r", "--node", "a", "--attempt", "3")
    expect(read("a.txt")).toBe("one\n12")
  })

  it("never restores the database, wherever it is", async () => {
    const { run, json, events } = inRepository(three, {}, { EFFECTOON_DB: "state.db" })
    await run("--log-dir", "logs")
    expect((await json("revert", "r", "--node", "first")).restored).toMatchObject([{ changed: 2 }])
    expect((await events("r")).at(-1)).toMatchObject({ type: "RevertFinished", success: true })
  })

  it("undoes what a child run wrote", async () => {
    const parent =
      "imports:\n  workflows[1]{from,as}:\n    ./c.toon,c\nsteps:\n  - kind: workflow\n    id: child\n    use: c"
    const { run, json, read } = inRepository(parent, { "c.toon": toon(three) })
    await run()
    await json("revert", "r", "--node", "child")
    expect([read("a.txt"), read("b.txt")]).toEqual(["one\n", ""])
  })

  it("leaves the work of another worktree alone", async () => {
    const arm = (name) =>
      `    - kind: worktree\n      path: work/${name}\n      children:\n${writes(name, "a.txt", name, 8)}`
    const { run, json, read } = inRepository(`- kind: parallel\n  children:\n${arm("x")}\n${arm("y")}`)
    await run()
    expect((await json("revert", "r", "--node", "x")).resetNodes).not.toContain("y")
    expect([read("work/x/a.txt"), read("work/y/a.txt")]).toEqual(["one\n", "y"])
  })

  it("refuses when no files were saved, and changes nothing", async () => {
    const { run, json } = inRepository(three)
    await run()
    expect(await json("revert", "r", "--node", "third")).toMatchObject({
      code: 4,
      error: { message: expect.stringContaining("snapshot: true") }
    })
    expect((await json("status", "r")).status).toBe("finished")
  })

  it("must be finished if it was killed midway", async () => {
    const failing = `${three}\n- id: last\n  run: throw new Error('no')`
    const { run, cli, json, path, read } = inRepository(failing, {}, { PATH: `work/bin:${process.env.PATH}` })
    await run()
    const realGit = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim()
    mkdirSync(path("work/bin"), { recursive: true })
    const script = `#!/bin/sh\ncase "$*" in *checkout-index*) [ -e trace ] || { : > trace; kill -9 $PPID; exit 1; };; esac\nexec ${realGit} "$@"\n`
    writeFileSync(path("work/bin/git"), script)
    chmodSync(path("work/bin/git"), 0o755)

    expect((await cli("revert", "r", "--node", "first")).signal).toBe("SIGKILL")
    expect((await json("resume", "r")).error.message).toContain("effectoon revert r --node first")
    await json("revert", "r", "--node", "first")
    expect([read("a.txt"), existsSync(path("b.txt"))]).toEqual(["one\n", false])
    expect((await json("resume", "r")).error.nodeId).toBe("last")
  })
})

it("forks with the files as they were", async () => {
  const { run, json, read } = inRepository(three)
  await run()
  await json("fork", "r", "--from", "second", "--no-resume")
  expect(read("b.txt")).toBe("new")
  expect((await json("fork", "r", "--from", "second", "--restore-files", "--run-id", "r")).code).toBe(4)
  expect(read("b.txt")).toBe("new")
  await json("fork", "r", "--from", "second", "--restore-files", "--no-resume")
  expect([read("a.txt"), read("b.txt")]).toEqual(["two", ""])
})
