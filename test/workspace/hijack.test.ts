import { chmodSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { eventually } from "../support/cli.ts"
import { inRepository } from "./support.ts"

/** Stands in for Codex. It gets nowhere until a person has been in its conversation. */
const program = `#!${process.execPath}
const fs = require("node:fs")
const args = process.argv.slice(2)
const say = (event) => console.log(JSON.stringify(event))
if (args[0] === "resume") fs.appendFileSync("trace", "person " + args[1] + " " + process.env.FLAVOUR + "\\n")
else {
  const isHelped = args.includes("resume") && fs.readFileSync("trace", "utf8").includes("person")
  fs.appendFileSync("trace", "agent " + process.pid + "\\n")
  say({ type: "thread.started", thread_id: "t-1" })
  if (!isHelped && process.env.FLAVOUR === "stuck") setInterval(() => {}, 1000)
  else {
    say({ type: "item.completed", item: { type: "agent_message", text: isHelped ? '{"ok":true}' : "I cannot" } })
    say({ type: "turn.completed", usage: { input_tokens: 1, output_tokens: 1 } })
  }
}
`

const withAgent = (flavour) => {
  const text = `agents:\n  a:\n    type: codex\n    program: ./codex.cjs\n    env:\n      FLAVOUR: ${flavour}\nsteps:\n  - id: work\n    agent: a\n    prompt: Do it.\n    output:\n      ok: boolean`
  const world = inRepository(text, { "codex.cjs": program })
  chmodSync(world.path("codex.cjs"), 0o755)
  return world
}

describe("hijack", () => {
  it("takes a conversation from a live run, ends its agent, and carries the run on", async () => {
    const { start, json, events, lines } = withAgent("stuck")
    const { done } = start("run", "w.toon", "--run-id", "r")
    await eventually(async () =>
      (await events("r", "--type", "CheckpointSaved").catch(() => [])).some((it) => it.checkpoint)
    )
    expect((await json("hijack", "r")).output).toEqual({ ok: true })
    expect((await done).stderr).toContain("taking an agent's conversation over")
    const [first, person] = lines("trace")
    expect(person).toBe("person t-1 stuck")
    expect(() => process.kill(Number(first.split(" ")[1]), 0)).toThrow("ESRCH")
    expect(await events("r", "--type", "RunHijacked")).toMatchObject([
      { nodeId: "work", engine: "codex", resume: "t-1" }
    ])
  })

  it("lets a failed step go on in the same conversation", async () => {
    const { run, json } = withAgent("unable")
    expect((await run()).error.code).toBe("AGENT_OUTPUT_INVALID")
    expect((await json("hijack", "r")).output).toEqual({ ok: true })
  })

  it("says when there is nothing to take over", async () => {
    const { run, json } = inRepository("- id: a\n  value: 1")
    await run()
    expect(await json("hijack", "r")).toMatchObject({ code: 4, error: { code: "NODE_NOT_FOUND" } })
  })
})
