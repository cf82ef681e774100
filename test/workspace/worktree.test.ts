import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { commit } from "../../services/workspace/testing/repositories.ts"
import { project } from "../support/cli.ts"
import { toon } from "../support/workflows.ts"
import { diesOnce, gate, inRepository, writes } from "./support.ts"

const inWorktree = (inner, keys = "  path: work/x\n  branch: feature\n") =>
  `- kind: worktree\n${keys}  children:\n${inner}`
const fan = (keys) =>
  `- kind: each\n  id: all\n  items: 1,2,3\n  children:\n    - kind: worktree\n${keys}      children:\n${writes("w", "a.txt", "item {index}", 8)}\n        - id: where\n          run: return cwd`.replace(
    "items: 1,2,3",
    "items[3]: 1,2,3"
  )

describe("worktree", () => {
  it("keeps tools and code inside, and is found again after a kill", async () => {
    const { run, cli, json, read, git, events } = inRepository(
      inWorktree(
        `${writes("w", "a.txt", "two", 4)}\n    - id: d\n      run: "${diesOnce("cwd + '/trace'")}; return fs.readFileSync(cwd + '/a.txt', 'utf8')"`
      )
    )
    expect((await cli("run", "w.toon", "--run-id", "r")).signal).toBe("SIGKILL")
    expect((await json("resume", "r")).output).toBe("two")
    expect([read("a.txt"), read("work/x/a.txt")]).toEqual(["one\n", "two"])
    expect(git("status", "--porcelain")).toBe("")
    expect(await events("r", "--type", "WorktreeOpened")).toMatchObject([{ branch: "feature" }])
    expect((await run()).code).toBe(4)
  })

  it("gives each item one of its own when no path is named", async () => {
    const { output } = await inRepository(fan("")).run()
    expect(output.map((root) => readFileSync(join(root, "a.txt"), "utf8"))).toEqual(["item 0", "item 1", "item 2"])
  })

  it("finds a named branch's again in a later run", async () => {
    const { run, json } = inRepository(inWorktree("    - id: where\n      run: return cwd", "  branch: try/it\n"))
    const { output } = await run()
    expect(await json("run", "w.toon")).toMatchObject({ status: "finished", output })
  })

  it("refuses to let two items into one", async () => {
    const { error } = await inRepository(fan("      path: work/x\n")).run()
    expect(error).toMatchObject({ code: "WORKTREE_CONFLICT", message: expect.stringContaining("work/{index}") })
  })

  it("does not bring back one that the run is done with", async () => {
    const { run, json, git, path } = inRepository(`${inWorktree("    - id: a\n      value: 1")}\n${gate}`)
    await run()
    git("worktree", "remove", "work/x")
    expect((await json("approve", "r")).status).toBe("finished")
    expect(existsSync(path("work/x"))).toBe(false)
  })

  it("does not bring one back for the retry of a step outside it, but does for one inside", async () => {
    const { run, json, git, path } = inRepository(`${inWorktree("    - id: a\n      value: 1")}\n- id: b\n  value: 2`)
    await run()
    git("worktree", "remove", "work/x")
    expect([(await json("retry", "r", "--node", "b")).code, existsSync(path("work/x"))]).toEqual([0, false])
    expect([(await json("retry", "r", "--node", "a")).code, existsSync(path("work/x"))]).toEqual([0, true])
  })

  it("goes on in the same one after a revert or a retry", async () => {
    const look = `    - id: look\n      run: return (await import("node:fs")).readFileSync(cwd + "/a.txt", "utf8")`
    const steps = `${writes("kept", "a.txt", "two", 4)}\n${writes("undone", "b.txt", "new", 4)}\n${look}`
    const { run, json } = inRepository(inWorktree(steps, "  id: tree\n"))
    await run()
    await json("revert", "r", "--node", "undone")
    expect((await json("resume", "r")).output).toBe("two")

    const named = inRepository(inWorktree(steps, "  id: tree\n  branch: feature\n"))
    await named.run()
    expect(await named.json("retry", "r", "--node", "tree")).toMatchObject({ error: null, output: "two" })
  })

  it("gives a run none that was left by an earlier run of the same id", async () => {
    const append = `    - id: a\n      run: const fs = await import("node:fs"); fs.appendFileSync(cwd + "/a.txt", "more"); return fs.readFileSync(cwd + "/a.txt", "utf8")`
    const { run, json } = inRepository(inWorktree(append, ""))
    await run()
    await json("prune", "--older-than", "0s")
    expect((await run()).output).toBe("one\nmore")
  })

  it("says so outside a repository", async () => {
    const { json } = project({ "w.toon": toon(inWorktree("    - id: a\n      value: 1")) })
    expect((await json("run", "w.toon")).error.code).toBe("NOT_A_REPOSITORY")
  })
})

describe("prune", () => {
  it("keeps work until it is merged, and removes snapshots", async () => {
    const { run, json, git, path } = inRepository(inWorktree(writes("w", "a.txt", "two", 4)))
    const outcomes = async () => (await json("prune", "--older-than", "0s")).worktrees.map(({ outcome }) => outcome)
    await run()
    expect(git("for-each-ref", "refs/effectoon")).not.toBe("")
    expect(await outcomes()).toEqual(["uncommitted"])
    expect(git("for-each-ref", "refs/effectoon")).toBe("")
    commit(path("work/x"))
    await run()
    expect(await outcomes()).toEqual(["unmerged"])
    git("merge", "feature")
    await run()
    expect(await outcomes()).toEqual(["removed"])
    expect(existsSync(path("work/x"))).toBe(false)
  })

  it("removes a run's snapshots though another run saved the same files, or its worktree is gone", async () => {
    const { run, json, git } = inRepository(
      `${inWorktree("    - id: a\n      snapshot: true\n      value: 1")}\n${gate}`
    )
    const refs = () => git("for-each-ref", "refs/effectoon").split("\n").filter(Boolean).length
    await run()
    await json("approve", "r")
    await json("run", "w.toon")
    git("worktree", "remove", "work/x")
    expect(refs()).toBe(2)
    await json("prune", "--older-than", "0s")
    expect(refs()).toBe(1)
  })

  it("keeps the snapshots that a fork took over, until the fork goes too", async () => {
    const { run, json, git, read } = inRepository(
      `${writes("x", "a.txt", "two")}\n${writes("y", "a.txt", "three")}\n${writes("z", "b.txt", "new")}\n${gate}`
    )
    await run()
    await json("approve", "r")
    await json("fork", "r", "--from", "gate", "--run-id", "f")
    await json("prune", "--older-than", "0s")
    git("gc", "--quiet", "--prune=now")
    await json("revert", "f", "--node", "y")
    expect(read("a.txt")).toBe("two")
    await json("cancel", "f")
    await json("prune", "--older-than", "0s")
    expect(git("for-each-ref", "refs/effectoon")).toBe("")
  })

  it("keeps one that a live run is in", async () => {
    const { run, json } = inRepository(inWorktree(gate.replaceAll(/^/gm, "    ")))
    await run()
    await json("approve", "r")
    await json("run", "w.toon")
    expect(await json("prune", "--older-than", "0s")).toMatchObject({ runs: ["r"], worktrees: [{ outcome: "in-use" }] })
  })
})
