// The real `effectoon serve` on a SQLite file, with this process as all of its clients.
import assert from "node:assert/strict"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { Agent, request } from "node:http"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { Client } from "../../packages/effectoon/client.ts"
import { atLeast, atMost, type Figure, scale } from "../figures.ts"
import { bin, inScratch } from "../project.ts"

const token = "bench"

const RUNS = 5000 * scale
const CALLERS = 64
const READERS = 1000
const WATCHED_RUNS = 20
const TICKS = 40 * scale

const three = `name: three
input:
  n: integer
steps[3]:
  - id: a
    run: return input.n + 1
  - id: b
    run: return a * 2
  - id: c
    run: return b - 2
`

const ticking = `name: ticking
steps[2]:
  - kind: signal
    id: go
  - kind: loop
    maxIterations: ${TICKS}
    children[1]:
      - id: tick
        run: await new Promise((resolve) => setTimeout(resolve, 200))
`

const serve = async (folder: string, ...args: Array<string>) => {
  const env = { PATH: process.env.PATH, EFFECTOON_TOKEN: token }
  const db = join(folder, "effectoon.db")
  const child = spawn(process.execPath, [bin, "serve", "--db", db, ...args], { cwd: folder, env })
  const complaints = child.stderr.toArray()
  for await (const line of child.stdout) {
    const url = new URL(String(line).trim())
    const stop = (signal: NodeJS.Signals) => child.kill(signal) && once(child, "exit")
    return { url, client: new Client({ url, token }), stop }
  }
  throw new Error(`The server ended: ${(await complaints).join("")}`)
}

const inProject = <A>(measure: (folder: string) => Promise<A>): Promise<A> =>
  inScratch((folder: string) => {
    writeFileSync(join(folder, "three.toon"), three)
    writeFileSync(join(folder, "ticking.toon"), ticking)
    return measure(folder)
  })

/** From the first request until the last run has finished. */
const runsPerSecond = async (folder: string, ...args: Array<string>) => {
  const { url, client, stop } = await serve(folder, "--port", "0", ...args)
  // `fetch` would take more of the machine than the server does.
  const agent = new Agent({ keepAlive: true })
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" }
  const start = async (n: number) => {
    const asking = request(new URL("/v1/runs", url), { method: "POST", headers, agent })
    const [response] = await once(asking.end(JSON.stringify({ workflowId: "three", input: { n } })), "response")
    await once(response.resume(), "end")
    assert.equal(response.statusCode, 201)
  }
  try {
    const began = performance.now()
    let next = 0
    await Promise.all(
      Array.from({ length: CALLERS }, async () => {
        while (next < RUNS) await start(next++)
      })
    )
    while ((await client.list({ status: "running", limit: 1 })).runs.length > 0) await sleep(5)
    const seconds = (performance.now() - began) / 1000

    let finished = 0
    for (let after: string | null | undefined; after !== null;) {
      const page = await client.list({ status: "finished", limit: 1000, after })
      const { input, output } = await client.get(page.runs[0]!.runId)
      assert.equal(output, 2 * (input as { n: number }).n)
      finished += page.runs.length
      after = page.next
    }
    assert.equal(finished, RUNS)
    return RUNS / seconds
  } finally {
    agent.destroy()
    await stop("SIGKILL")
  }
}

/** The server is killed when every reader is a third of the way through. */
const readAcrossRestart = async (folder: string): Promise<Array<Figure>> => {
  let server = await serve(folder, "--port", "0")
  const { client, url } = server
  try {
    const runIds = Array.from({ length: WATCHED_RUNS }, (_, index) => `run-${index}`)
    for (const runId of runIds) await client.start({ workflowId: "ticking", runId })
    const delays: Array<number> = []
    let isSteady = false
    const readers = Array.from({ length: READERS }, (_, index) => {
      const runId = runIds[index % WATCHED_RUNS]!
      const seen: Array<string> = []
      const done = (async () => {
        for await (const event of client.events(runId)) {
          seen.push(JSON.stringify(event))
          if (isSteady) delays.push(Date.now() - event.timestampMs)
        }
      })()
      return { runId, seen, done }
    })
    const allHave = async (count: number) => {
      while (readers.some(({ seen }) => seen.length < count)) await sleep(20)
    }

    await allHave(1)
    isSteady = true
    for (const runId of runIds) await client.signal(runId, { name: "go" })
    await allHave(TICKS)
    isSteady = false
    await server.stop("SIGKILL")
    server = await serve(folder, "--port", url.port)
    await Promise.all(readers.map(({ done }) => done))

    let [lost, repeated] = [0, 0]
    for (const runId of runIds) {
      const stored = (await Array.fromAsync(client.events(runId))).map((event) => JSON.stringify(event))
      assert.match(stored.join(), /RunAutoResumed.*RunFinished/, "The kill must come in the middle of each run")
      for (const { seen } of readers.filter((reader) => reader.runId === runId)) {
        lost += new Set(stored).difference(new Set(seen)).size
        repeated += seen.length - new Set(stored).intersection(new Set(seen)).size
      }
    }
    const p99 = delays.toSorted((a, b) => a - b)[Math.floor(0.99 * delays.length)]!
    return [
      {
        name: `Events read by ${READERS} SSE readers`,
        value: readers.flatMap(({ seen }) => seen).length,
        unit: "events"
      },
      atMost("lost across a kill and a restart", lost, "events", 0),
      atMost("repeated", repeated, "events", 0),
      { name: "from an event to its reader, p99", value: p99, unit: "ms" }
    ]
  } finally {
    await server.stop("SIGKILL")
  }
}

export default async (): Promise<Array<Figure>> => [
  atLeast("Three-step runs started and finished over HTTP", await inProject(runsPerSecond), "runs/s", 500),
  { name: "with --no-log", value: await inProject((folder) => runsPerSecond(folder, "--no-log")), unit: "runs/s" },
  ...(await inProject(readAcrossRestart))
]
