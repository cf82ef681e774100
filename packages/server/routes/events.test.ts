import { once } from "node:events"
import { request } from "node:http"
import { expect, onTestFinished, test } from "vitest"
import { eventually, project } from "../../../test/support/cli.ts"
import { codeOf, server, serveIn } from "../../../test/support/server.ts"
import { gate, greet, held } from "../testing/workflows.ts"

const idsIn = (text) => Array.from(text.matchAll(/^id: (\d+)$/gm), ([, id]) => Number(id))
const seqsOf = (events) => events.map(({ seq }) => seq)

test("a reader starts after Last-Event-ID, filters, and is told when it has everything", async () => {
  const { client, get, events } = await server({ "greet.toon": greet, "gate.toon": gate })
  const name = "a\n\nid: 99\ndata: {}\r\n\u2028"
  await client.start({ workflowId: "greet", runId: "r", input: { name } })
  await client.wait("r")
  const stored = await events("r")
  expect(await Array.fromAsync(client.events("r"))).toEqual(stored)

  const resumed = await get("/v1/runs/r/events?afterSeq=1", { "last-event-id": "3" })
  expect(resumed.headers["content-type"]).toBe("text/event-stream")
  expect(idsIn(resumed.body)).toEqual(seqsOf(stored.slice(3)))
  expect((await get("/v1/runs/r/events", { "last-event-id": String(stored.length) })).status).toBe(204)
  expect(await Array.fromAsync(client.events("r", { types: ["NodeFinished"], nodeId: "hello" }))).toMatchObject([
    { output: `Hello, ${name}` }
  ])
  expect(codeOf(await get("/v1/runs/r/events", { "last-event-id": "x" }))).toBe("400 INVALID_INPUT")
  await expect(client.events("r", { types: ["RunFinshed"] }).next()).rejects.toThrow('"RunFinished"')
  expect(codeOf(await get("/v1/runs/nothing/events"))).toBe("404 RUN_NOT_FOUND")

  await client.start({ workflowId: "gate", runId: "g" })
  const parked = await eventually(async () => (await events("g")).find(({ type }) => type === "RunParked"))
  expect((await Array.fromAsync(client.events("g", { follow: false }))).at(-1)).toEqual(parked)
  await expect(client.wait("g", { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: "TimeoutError" })
})

test("readers see what another process stores", async () => {
  const { client, cli, events } = await server({ "gate.toon": gate })
  await cli("run", "gate.toon", "--run-id", "g")
  const reading = [0, 2, 1000].map((afterSeq) => Array.fromAsync(client.events("g", { afterSeq })))
  await cli("approve", "g")
  const read = await Promise.all(reading)
  const stored = await events("g")
  expect(stored.at(-1).type).toBe("RunFinished")
  expect(read).toEqual([stored, stored.slice(2), []])
})

test.each(["SIGTERM", "SIGKILL"])("no reader loses or repeats an event across %s and a restart", async (signal) => {
  const here = project({ "held.toon": held }, { EFFECTOON_TOKEN: "lasting" })
  const { client, child, done, port } = await serveIn(here, "--drain", "0s")
  await client.start({ workflowId: "held", runId: "r" })
  const seen = Array.from({ length: 30 }, () => [])
  const reading = seen.map(async (events) => {
    for await (const event of client.events("r")) events.push(event)
  })
  await eventually(() => here.read("attempts") && seen.every((events) => events.length >= 3))
  child.kill(signal)
  await done
  here.write("go", "")
  await serveIn(here, "--port", port)
  await Promise.all(reading)

  const stored = await here.events("r")
  expect(stored.at(-1)).toMatchObject({ type: "RunFinished", output: "done" })
  expect(here.lines("attempts")).toHaveLength(2)
  for (const events of seen) expect(events).toEqual(stored)
})

test("readers that stall hold up nobody, fill no memory, and then get everything", async () => {
  const flood = `name: flood
steps[3]:
  - kind: signal
    id: go
  - kind: loop
    maxIterations: 200
    children[1]:
      - id: page
        run: return String(iteration).padEnd(150_000, "x")
  - id: megabytes
    run: |
      await new Promise((resolve) => setTimeout(resolve, 500))
      gc()
      gc()
      const { heapUsed, external } = process.memoryUsage()
      return (heapUsed + external) / 2 ** 20
`
  const { client, url, token } = await serveIn(project({ "flood.toon": flood }, { NODE_OPTIONS: "--expose-gc" }))
  await client.start({ workflowId: "flood", runId: "r" })
  const stall = async () => {
    const asking = request(`${url}/v1/runs/r/events`, { headers: { authorization: `Bearer ${token}` } }).end()
    onTestFinished(() => void asking.on("error", () => {}).destroy())
    return (await once(asking, "response"))[0]
  }
  const [stalled] = await Promise.all(Array.from({ length: 20 }, stall))
  await client.signal("r", { name: "go" })
  const { output, seq } = await client.wait("r")
  // Between them they are owed 600 MB.
  expect(output).toBeLessThan(200)
  expect(idsIn(Buffer.concat(await stalled.toArray()).toString())).toEqual(Array.from({ length: seq }, (_, i) => i + 1))
})
