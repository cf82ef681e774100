// The command holds a bundled copy of Effect, and a workflow's modules import another.
import { cpSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { eventually, project } from "../support/cli.ts"

const shop = () => {
  const made = project()
  cpSync(join(import.meta.dirname, "fixtures/effects"), made.folder, { recursive: true })
  return made
}
const order = (fields) => ["--input", JSON.stringify({ item: "tea", due: "2031-05-01T00:00:00.000Z", ...fields })]

describe("what the user's copy of Effect makes", () => {
  it("runs: schemas, services, layers, fibers, streams and finalizers", async () => {
    const { cli, lines } = shop()
    const { stdout, stderr } = await cli("run", "workflow.ts", ...order({}))
    expect(stderr).toContain("from the step")
    expect(JSON.parse(stdout)).toEqual({
      classes: true,
      total: "6",
      year: 2031,
      coupon: "none",
      tries: 3,
      sum: 6,
      late: true,
      clock: true,
      caught: "jam"
    })
    expect(lines("notes.txt")).toEqual(["opened", "finalized", "closed"])
  })

  it("checks the input of a .toon workflow", async () => {
    const { json } = shop()
    expect(await json("run", "workflow.toon", ...order({ coupon: "half" }))).toMatchObject({
      output: "2 tea in 2031, half"
    })
    expect(await json("run", "workflow.toon", ...order({}))).toMatchObject({ output: "2 tea in 2031, none" })
    const { code, error } = await json("run", "workflow.toon", ...order({ count: 0, item: undefined }))
    expect(code).toBe(4)
    expect(error.message).toMatch(/item: Missing key.*count: .*greater than 0/)
  })

  it("fails a step with its error", async () => {
    const { code, error } = await shop().json("run", "workflow.ts", ...order({ item: "jam" }))
    expect([code, error.message]).toEqual([1, 'SoldOut: {"item":"jam"}'])
  })

  it("is interrupted by a signal", async () => {
    const { start, lines } = shop()
    const { child, done } = start("run", "workflow.ts", ...order({ item: "wait" }))
    await eventually(() => lines("notes.txt").includes("waiting"))
    child.kill("SIGINT")
    expect((await done).code).toBe(130)
    expect(lines("notes.txt")).toEqual(["opened", "waiting", "stopped", "closed"])
  })
})
