import { expect, test } from "vitest"
import { eventually, project } from "../../test/support/cli.ts"
import { server, serveIn } from "../../test/support/server.ts"
import { greet, held, running } from "./testing/workflows.ts"

const stopMidStep = async (drain) => {
  const served = await server({ "held.toon": held }, "--drain", drain)
  await served.client.start({ workflowId: "held", runId: "r" })
  await eventually(() => served.read("attempts"))
  served.child.kill("SIGTERM")
  return served
}

test("SIGTERM takes no more requests, and lets a running step finish", async () => {
  const { get, write, done, json, lines } = await stopMidStep("1m")
  await eventually(() => get("/v1/health").then(({ status }) => status === 503, Boolean))
  write("go", "")
  expect((await done).code).toBe(143)
  expect(await json("status", "r")).toMatchObject({ status: "finished", output: "done" })
  expect(lines("attempts")).toHaveLength(1)
})

test("a step that outlasts the drain is left for the command line to resume", async () => {
  const { write, done, json, events } = await stopMidStep("100ms")
  await done
  expect((await events("r")).at(-1).type).toBe("RunInterrupted")
  write("go", "")
  expect(await json("resume", "r")).toMatchObject({ status: "finished", output: "done" })
})

test("keeps going what the command line has parked, and outlives a step's stray error", async () => {
  const here = project({
    "nap.toon": "name: nap\nsteps[1]:\n  - kind: timer\n    id: nap\n    duration: 1s\n",
    "stray.toon": running("stray", 'Promise.reject(new Error("Left behind"))')
  })
  await here.cli("run", "nap.toon", "--run-id", "r", "--wait", "0s")
  const { client, output, write } = await serveIn(here)
  expect((await client.wait("r")).status).toBe("finished")

  await client.start({ workflowId: "stray" })
  await eventually(() => output.stderr.includes("Left behind"))
  write("greet.toon", greet)
  const { runId } = await client.start({ workflowId: "greet", input: { name: "Ada" } })
  expect((await client.wait(runId)).output).toBe("HELLO, ADA")
})

test("says why it cannot start", async () => {
  const { cli, port } = await server()
  expect(await cli("serve", "--port", port)).toMatchObject({
    code: 4,
    stderr: expect.stringContaining("port is in use")
  })
  expect(await cli("serve", "nowhere")).toMatchObject({ code: 4, stderr: expect.stringContaining("is not a folder") })
})
