import { chmodSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { eventually } from "../../test/support/cli.ts"
import { lacks } from "../../test/support/programs.ts"
import { inRepository, writes } from "../../test/workspace/support.ts"
import { openConsole } from "./testing/openConsole.ts"

const sandboxed = `imports:
  workflows[1]{from,as}:
    ./edit.toon,edit
steps:
  - kind: sandbox
    id: box
    use: edit
    reviewDiff: true
  - kind: worktree
    id: aside
    branch: side
    children:
      - id: learn
        tool: memory.set
        with:
          namespace: garden
          key: watering
          value: weekly`

/** Stands in for Codex: it says something, and then works until it is stopped. So does the person who takes over. */
const program = `#!${process.execPath}
const say = (event) => console.log(JSON.stringify(event))
say({ type: "thread.started", thread_id: "t-1" })
say({ type: "item.completed", item: { type: "agent_message", text: "Looking into it" } })
const parent = process.ppid
setInterval(() => process.ppid === parent || process.exit(), 100)
`

describe("the console, on a workspace", () => {
  it.skipIf(lacks("chromium", "bwrap"))("shows a sandbox's patch at its approval, and reverts it", async () => {
    const here = inRepository(sandboxed, {
      "edit.toon": `name: edit\nsteps:\n${writes("edit", "a.txt", "<b>two</b>", 2)}`
    })
    const { dialog, begin, visit, press, node, sees, read, git } = await openConsole(here)
    await begin("w", "r")
    await visit("runs/r")
    await press('Review: Apply the changes of "box"?')
    await sees("-one", dialog)
    await sees("+<b>two</b>", dialog)
    await press("Approve")

    await node("learn: Finished").click()
    await sees("garden: watering")
    await node("aside: Finished").click()
    await sees(/^side$/)
    expect(read("a.txt")).toBe("<b>two</b>")

    await node("box: Finished").click()
    await sees("1 file, +1 −1")
    await press("Revert")
    await press("Revert", dialog)
    const saved = await dialog.locator("code").getAttribute("title")
    expect([read("a.txt"), git("show", `${saved}:a.txt`)]).toEqual(["one\n", "<b>two</b>"])
    await press("Done")
    await node("box: Not reached").waitFor()
    await press("Resume")
    await node("box: Waiting").waitFor()
  })

  it.skipIf(lacks("chromium"))("streams an agent's words, and says when a person has taken it over", async () => {
    const text =
      "agents:\n  a:\n    type: codex\n    program: ./agent.cjs\nsteps:\n  - id: work\n    agent: a\n    prompt: Do it."
    const here = inRepository(text, { "agent.cjs": program })
    chmodSync(here.path("agent.cjs"), 0o755)
    const { page, begin, visit, node, sees, events } = await openConsole(here)
    await begin("w", "r")
    await visit("runs/r")
    await node("work: Running").click()
    await sees("Looking into it", page.getByRole("region", { name: "Streamed output" }))
    await sees("effectoon hijack r")
    await eventually(async () => (await events("r", "--type", "CheckpointSaved")).some((it) => it.checkpoint))
    here.start("hijack", "r")
    await sees("Somebody has taken over work in codex")
  })
})
