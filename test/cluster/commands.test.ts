import { Client } from "@modelcontextprotocol/sdk/client/index.js"
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js"
import { once } from "node:events"
import { createServer } from "node:net"
import { expect, it, onTestFinished } from "vitest"
import { gate, held, running } from "../../packages/server/testing/workflows.ts"
import { connect } from "../../services/persistence/testing/connect.ts"
import { bin, eventually, project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { serveIn } from "../support/server.ts"
import { balanced, workerIn } from "./support.ts"

const where = running("where", "return process.pid")

const waits = `name: waits
steps:
  - kind: signal
    id: go
  - kind: timer
    id: nap
    duration: 3s
  - id: done
    value: "{go}"
`

const flaky = running("flaky", 'return (await import("node:fs")).readFileSync("mended", "utf8")')

it("refuses a worker that could not work, and says what to do", async () => {
  const { cli } = project()
  const taken = createServer().listen(0, "127.0.0.1")
  await once(taken, "listening")
  onTestFinished(() => void taken.close())
  const { port } = taken.address()
  const db = `--db=postgres://127.0.0.1:${port}/runs`
  const cases = [
    [["worker"], "--db postgres://"],
    [["worker", db, "--port", `${port}`], `Cannot listen on port ${port} of 127.0.0.1`],
    [["worker", db, "--host", "0.0.0.0"], "--advertise"],
    [["worker", db, "--advertise", "it's"], "is no host name"]
  ]
  for (const [args, advice] of cases)
    expect(await cli(...args)).toMatchObject({ code: 4, stderr: expect.stringContaining(advice) })
})

onPostgres((empty) => {
  const cluster = async (files) => {
    const url = await empty()
    return { url, ...project(files, { EFFECTOON_DB: url }) }
  }

  it("says that a run is waiting for a worker, and finishes it in the first that comes", async () => {
    const here = await cluster({ "where.toon": where })
    const left = await here.cli("run", "where.toon", "--run-id", "left", "--wait", "0s")
    expect(left).toMatchObject({ code: 3, stderr: expect.stringContaining("Run left is waiting for a worker") })
    expect((await here.json("why", "left")).summary).toBe("It is waiting for a worker.")

    const watching = here.start("run", "where.toon", "--wait", "5m")
    await eventually(() => watching.output.stderr.includes("waiting for a worker"))
    const worker = await workerIn(here)
    expect(worker.host).toBe("127.0.0.1")
    expect(await watching.done).toMatchObject({ code: 0, stdout: `${worker.pid}\n` })
    expect(await here.json("resume", "left")).toMatchObject({ code: 0, output: worker.pid })

    expect((await here.json("run", "where.toon", "--hot")).error.message).toContain("needs --local")
    const local = here.start("run", "where.toon", "--local")
    expect((await local.done).stdout).toBe(`${local.child.pid}\n`)
    expect(await worker.stop()).toMatchObject({ code: 143, stderr: "" })
  })

  it("takes approvals, signals, timers, cancels and resumes from the command", async () => {
    const files = { "gate.toon": gate, "waits.toon": waits, "held.toon": held, "flaky.toon": flaky }
    const here = await cluster(files)
    const { json } = here
    await workerIn(here)
    const start = (name) => json("run", `${name}.toon`, "--run-id", name)

    expect(await start("gate")).toMatchObject({ code: 3, status: "waiting-approval" })
    expect(await json("approve", "gate", "--note", "fine")).toMatchObject({ code: 0, output: "fine" })

    expect(await start("waits")).toMatchObject({ code: 3, status: "waiting-event" })
    expect(await json("signal", "waits", "go", "--data", "7")).toMatchObject({ code: 0, output: 7 })
    const types = (await here.events("waits")).map(({ type }) => type)
    expect(types.slice(types.indexOf("SignalReceived"), types.indexOf("TimerFired"))).toContain("RunParked")

    expect(await start("flaky")).toMatchObject({ code: 1, status: "failed" })
    here.write("mended", "now")
    expect(await json("resume", "flaky")).toMatchObject({ code: 0, output: "now" })

    const holding = start("held")
    await eventually(() => here.read("attempts"))
    expect((await json("cancel", "held")).status).toBe("cancelled")
    expect(await holding).toMatchObject({ code: 2 })
  })

  it("leaves the runs of an MCP client to a worker", async () => {
    const here = await cluster({ "where.toon": where })
    const worker = await workerIn(here)
    const client = new Client({ name: "test", version: "1" })
    const started = { command: process.execPath, args: [bin, "mcp"], cwd: here.folder, env: { EFFECTOON_DB: here.url } }
    await client.connect(new StdioClientTransport(started))
    onTestFinished(() => client.close())
    await client.callTool({
      name: "run_workflow",
      arguments: { workflowId: "where", runId: "r", waitForTerminal: true }
    })
    expect((await here.json("status", "r")).output).toBe(worker.pid)
  })

  it("tells the client what a worker lacks", async () => {
    const here = await cluster({
      "w.toon": "name: w\nsteps:\n  - kind: signal\n    id: go\n  - id: a\n    handler: ./a.ts#a\n",
      "a.ts": "export const a = () => 1"
    })
    await here.cli("run", "w.toon", "--run-id", "r", "--local")
    await here.cli("signal", "r", "go", "--no-resume")
    here.write("a.ts", "export const b = () => 1")
    await workerIn(here)
    const [skipped] = await eventually(async () => {
      const found = await here.events("r", "--type", "RunAutoResumeSkipped")
      return found.length > 0 && found
    })
    expect(skipped.reason).toContain("a.ts")
    here.write("a.ts", "export const a = () => 22")
    await eventually(async () => (await here.json("status", "r")).output === 22)
  })

  it("shares runs out between workers, and keeps a schedule in one of them at a time", async () => {
    const tick = `schedule: "* * * * * *"\n${running("tick", "return 1")}`
    const here = await cluster({ "where.toon": where, "scheduled/tick.toon": tick })
    const db = await connect(here.url)
    const ticks = async () =>
      (await db.query("SELECT 1 FROM effectoon_runs WHERE workflow = 'tick' AND status = 'finished'")).length
    const [{ client }, ...workers] = await Promise.all([serveIn(here), workerIn(here), workerIn(here)])
    await balanced(db, 2)

    const runIds = Array.from({ length: 20 }, (_, n) => `r${n}`)
    for (const runId of runIds) await client.start({ workflowId: "where", runId })
    const pids = await Promise.all(runIds.map(async (runId) => (await client.wait(runId)).output))
    expect(new Set(pids)).toEqual(new Set(workers.map(({ pid }) => pid)))

    // Whichever had the schedule, it outlives both.
    for (const worker of workers) {
      await workerIn(here)
      await worker.stop()
      const before = await ticks()
      await eventually(async () => (await ticks()) > before + 1)
    }
  })
})
