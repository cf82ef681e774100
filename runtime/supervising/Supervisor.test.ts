import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { eventually, project } from "../../test/support/cli.ts"
import { inProcess } from "../../test/support/runtime.ts"
import { given, mark, toon } from "../../test/support/workflows.ts"
import { keepSchedules } from "./schedule.ts"
import { Supervisor } from "./Supervisor.ts"

const background = (runtime, effect) => {
  const fiber = runtime.runFork(effect)
  onTestFinished(() => void fiber.interruptUnsafe())
}
const supervise = ({ runtime }) => background(runtime, Layer.launch(Supervisor.layer))
const reaches = (runs, status, runId = "r") => eventually(async () => (await runs.status(runId)).status === status)

it("fires a parked run's timer, and then takes its mail", async () => {
  const world = given("- kind: timer\n  id: t\n  duration: 1500ms\n- kind: signal\n  id: go")
  expect((await world.run({ waitMs: 0 })).status).toBe("waiting-timer")
  supervise(world)
  await reaches(world.runs, "waiting-event")
  await world.runs.signal("r", { name: "go", data: 1 })
  await reaches(world.runs, "finished")
  expect((await world.events("r", "TimerFired"))[0].delayMs).toBeGreaterThanOrEqual(0)
})

it("leaves a run alone that holds an early signal and waits for something else", async () => {
  const world = given("- id: a\n  needsApproval: true\n  value: 1\n- kind: signal\n  id: go")
  await world.run()
  await world.runs.signal("r", { name: "go" })
  await world.runs.create({ graph: await world.load(), runId: "other" })
  supervise(world)
  await eventually(async () => (await world.events("r", "RunParked")).length === 2)
  await world.runs.create({ graph: await world.load(), runId: "later" })
  await reaches(world.runs, "waiting-approval", "later")
  expect(await world.events("r", "RunResumed")).toHaveLength(1)
})

it("resumes a run whose owner died, and backs off from one that keeps killing its owner", async () => {
  const { cli, path, lines } = project({
    "w.toon": toon(
      `- id: a\n  run: ${mark()}; if (process.argv[1].endsWith("effectoon.js")) process.kill(process.pid, "SIGKILL")`
    )
  })
  for (const args of [
    ["run", "w.toon", "-r", "often"],
    ...Array(6).fill(["resume", "often"]),
    ["run", "w.toon", "-r", "once"]
  ]) {
    expect((await cli(...args, "--db", "state.db")).signal).toBe("SIGKILL")
  }
  const world = inProcess({}, path("state.db"))
  supervise(world)
  await reaches(world.runs, "finished", "once")
  expect(await world.events("once", "RunAutoResumed")).toHaveLength(1)
  expect((await world.runs.status("often")).status).toBe("running")
  expect(lines("trace")).toHaveLength(9)
})

it("puts off a run whose file has a mistake, says why, and goes on once it is mended", async () => {
  const world = given("- id: a\n  value: 1")
  await world.runs.create({ graph: await world.load(), runId: "r" })
  writeFileSync(join(world.folder, "w.toon"), toon("- id: a\n  valeu: 2"))
  supervise(world)
  const [skipped] = await eventually(() =>
    world.events("r", "RunAutoResumeSkipped").then((all) => all.length > 0 && all)
  )
  expect(skipped.reason).toContain("valeu")
  writeFileSync(join(world.folder, "w.toon"), toon("- id: a\n  value: 2"))
  await reaches(world.runs, "finished")
})

it("starts a scheduled workflow once for each tick, with two supervisors on one database", async () => {
  const first = given(`schedule: "* * * * * *"\nsteps:\n  - id: a\n    run: ${mark("runId")}`)
  const second = inProcess({}, first.location)
  for (const world of [first, second]) {
    supervise(world)
    background(world.runtime, keepSchedules(Effect.succeed([await first.load()]), { root: first.folder }))
  }
  await eventually(() => first.trace().length >= 3)
  const ticks = first.trace()
  expect(ticks).toEqual([...new Set(ticks)])
  expect(ticks[0]).toMatch(/^w-\d{8}T\d{6}Z$/)
})
