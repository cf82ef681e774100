import { existsSync } from "node:fs"
import { expect, test } from "vitest"
import { eventually, project } from "../../test/support/cli.ts"
import { connect } from "./testing/connect.ts"

const holds = `name: holds
steps[2]:
  - id: once
    run: (await import("node:fs")).appendFileSync("once", "ran\\n")
  - id: hold
    run: |
      const { existsSync, writeFileSync } = await import("node:fs")
      writeFileSync("pid", String(process.pid))
      while (!existsSync("go")) await new Promise((resolve) => setTimeout(resolve, 20))
      return "done"
`

test("however a step prints, reads or throws, the protocol is untouched", async () => {
  const noisy = `name: noisy
steps[1]:
  - id: print
    run: |
      console.log("by console")
      process.stdout.write("by stream")
      const { writeSync, readFileSync } = await import("node:fs")
      writeSync(1, "by descriptor")
      const { execFileSync } = await import("node:child_process")
      execFileSync(process.execPath, ["-p", "'by child'"], { stdio: "inherit" })
      Promise.reject(new Error("by nobody"))
      return { stdin: readFileSync(0, "utf8") }
`
  const { run, call, seen } = await connect(project({ "noisy.toon": noisy }).folder)
  expect((await run("noisy", "r")).output).toEqual({ stdin: "" })
  for (const way of ["console", "stream", "descriptor", "child", "nobody"])
    await eventually(() => seen.stderr.includes(`by ${way}`))
  expect((await call("list_runs")).runs).toHaveLength(1)
  expect(seen.errors).toEqual([])
})

test.for(["closed", "SIGTERM", "SIGKILL"])("a server that is %s leaves its run for the next", async (how) => {
  const { folder, read, write, lines, events } = project({ "holds.toon": holds })
  const first = await connect(folder)
  await first.call("run_workflow", { workflowId: "holds", runId: "r", waitForStartMs: 0 })
  await eventually(() => read("pid"))
  if (how === "closed") await first.client.close()
  else process.kill(first.transport.pid, how)
  await eventually(async () => (await events("r")).at(-1).type === "RunInterrupted")

  write("go", "")
  const { call } = await connect(folder)
  expect((await call("watch_run", { runId: "r", intervalMs: 50 })).result.output).toBe("done")
  expect(lines("once")).toEqual(["ran"])
})

test("a cancelled call stops the waiting, not the run", async () => {
  const { folder, read, write } = project({ "holds.toon": holds })
  const { client, call } = await connect(folder)
  const stop = new AbortController()
  const parameters = { workflowId: "holds", runId: "r", waitForTerminal: true }
  const waiting = client.callTool({ name: "run_workflow", arguments: parameters }, undefined, { signal: stop.signal })
  await eventually(() => read("pid"))
  stop.abort()
  await expect(waiting).rejects.toThrow("abort")
  expect((await call("get_run", { runId: "r" })).run.status).toBe("running")
  write("go", "")
  expect((await call("watch_run", { runId: "r", intervalMs: 50 })).result.output).toBe("done")
  expect((await call("get_run_events", { runId: "r", types: ["RunInterrupted"] })).events).toEqual([])
})

test("it outlives lines that are not JSON or too long, ends with its input, and makes no database until a tool is called", async () => {
  const { start, path } = project()
  const { child, output, done } = start("mcp")
  const params = { protocolVersion: "2024-11-05", capabilities: {}, clientInfo: { name: "old", version: "1" } }
  child.stdin.write(
    `{oops\n"${"x".repeat(17 * 2 ** 20)}"\n${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "initialize", params })}\n`
  )
  await eventually(() => output.stdout.includes("serverInfo"))
  child.stdin.end()
  const { code, stdout } = await done
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
  ).toMatchObject([
    { error: { code: -32_700 } },
    // One for the first 16 MiB of the long line, and one for the rest.
    { id: null, error: { code: -32_603 } },
    { id: null, error: { code: -32_700 } },
    { id: 1, result: { protocolVersion: "2024-11-05", serverInfo: { name: "effectoon" } } }
  ])
  expect([code, existsSync(path(".effectoon"))]).toEqual([0, false])
})

test("a folder that is not there is refused at the start", async () => {
  expect(await project().cli("mcp", "nowhere")).toMatchObject({
    code: 4,
    stdout: "",
    stderr: expect.stringContaining("nowhere is not a folder")
  })
})
