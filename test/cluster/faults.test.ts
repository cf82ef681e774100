import { setTimeout as sleep } from "node:timers/promises"
import { expect, it } from "vitest"
import { connect } from "../../services/persistence/testing/connect.ts"
import { eventually, project } from "../support/cli.ts"
import { onPostgres } from "../support/databases.ts"
import { inProcess } from "../support/runtime.ts"
import { serveIn } from "../support/server.ts"
import { balanced, workerIn } from "./support.ts"

const numbers = Array.from({ length: 500 }, (_, n) => n)
const rounds = [0, 1, 2, 3]
const failoverMs = 15_000

// Each round has one fault. It finds the even runs inside a step, and the odd ones parked on a timer and a signal.
const workflow = `name: w
input:
  n: integer
steps:
  - kind: loop
    id: rounds
    until: "loop.iteration === 4"
    children:
      - id: before
        handler: ./steps.ts#before
      - kind: parallel
        children:
          - id: held
            skipIf: "input.n % 2 === 1"
            handler: ./steps.ts#held
          - kind: timer
            id: nap
            duration: 4s
          - kind: signal
            id: go
            output: integer
      - id: after
        run: "return [...(after ?? []), before + go]"
`

const steps = `
import { appendFileSync, existsSync } from "node:fs"
import { setTimeout as sleep } from "node:timers/promises"

const trace = (nodeId, { input: { n }, iteration: round }) =>
  appendFileSync("trace", JSON.stringify({ nodeId, n, round, pid: process.pid, atMs: Date.now() }) + "\\n")

const gates = []
const opened = async (round) => {
  while (!existsSync("gate" + round)) await sleep(100)
}

export const before = (scope) => (trace("before", scope), scope.input.n * 1000)
export const held = async (scope) => {
  trace("held", scope)
  await (gates[scope.iteration] ??= opened(scope.iteration))
  trace("released", scope)
  return process.pid
}`

/** A few at a time, as a busy client would. */
const forAll = async (items, act) => {
  const queue = items.values()
  await Promise.all(Array.from({ length: 8 }, () => Array.fromAsync(queue, act)))
}

onPostgres((empty, postgres) => {
  it("finishes 500 runs through a kill, a freeze, a restart of PostgreSQL and a rolling restart", async () => {
    const url = await empty()
    const here = project({ "w.toon": workflow, "steps.ts": steps }, { EFFECTOON_DB: url })
    const join = (...args) => workerIn(here, "--drain", "500ms", ...args)
    const [server, ...workers] = await Promise.all([serveIn(here, "--no-log"), join(), join(), join()])
    const db = await connect(url)
    const { runs, events } = inProcess({}, url)
    await balanced(db, 3)

    /** A client repeats a request that the server could not serve, which ids and keys make safe. */
    const send = (path, body) =>
      eventually(async () => {
        const { status, body: answer } = await server.post(path, body)
        if (status === 503) return sleep(250)
        expect(status, JSON.stringify(answer)).toBeLessThan(300)
        return true
      })
    const slowly = (check) => eventually(async () => (await check()) || sleep(200), 90_000)
    const trace = (nodeId, round) =>
      here
        .read("trace")
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line))
        .filter((it) => nodeId === undefined || (it.nodeId === nodeId && it.round === round))
    const holders = (round) => new Map(trace("held", round).map((it) => [it.n, it]))

    /** Gives the runs whose step was cut off, once each has started again elsewhere. */
    const failover = async (round, name, fault, isCutOff) => {
      const cutOff = [...holders(round).values()].filter(isCutOff)
      expect(cutOff.length).toBeGreaterThan(20)
      const sinceMs = await fault()
      const stranded = () => {
        const now = holders(round)
        return cutOff.filter(({ n, atMs }) => now.get(n).atMs === atMs)
      }
      await expect.poll(stranded, { interval: 250, timeout: 2 * failoverMs }).toEqual([])
      const again = Map.groupBy(trace("held", round), ({ n }) => n)
      const tookMs = Math.max(...cutOff.map(({ n, atMs }) => again.get(n).find((it) => it.atMs > atMs).atMs)) - sinceMs
      console.info(`${name}: ${cutOff.length} running steps were going again within ${tookMs} ms`)
      expect(tookMs).toBeLessThan(failoverMs)
      return cutOff.map(({ n }) => n)
    }
    const signalled = (round, worker, signal) =>
      failover(
        round,
        signal,
        () => (worker.child.kill(signal), Date.now()),
        ({ pid }) => pid === worker.pid
      )

    const faults = [
      async () => {
        await signalled(0, workers[0], "SIGKILL")
        workers[0] = await join("--port", workers[0].port)
      },
      async () => {
        const { pid, child } = workers[1]
        const moved = await signalled(1, workers[1], "SIGSTOP")
        // It wakes to find its steps done, and tries to store their results. The new owners have stored theirs.
        here.write("gate1", "")
        const finishers = async () => {
          const found = await Promise.all(moved.map((n) => events(`r${n}`, "NodeFinished")))
          return found.flat().flatMap((it) => (it.nodeId === "held" && it.position === "1" ? it.output : []))
        }
        await slowly(async () => (await finishers()).length === moved.length)
        child.kill("SIGCONT")
        await slowly(() => trace("released", 1).some((it) => it.pid === pid))
        await balanced(db, 3)
        expect(await finishers()).not.toContain(pid)
      },
      async () => {
        const restart = async () => {
          let backAtMs
          await postgres().restart(async () => (await sleep(4000), (backAtMs = Date.now())))
          return backAtMs
        }
        await failover(2, "PostgreSQL back after 4 s", restart, () => true)
      },
      async () => {
        for (const [i, worker] of workers.entries()) {
          await signalled(3, worker, "SIGTERM")
          expect(await eventually(() => worker.child.exitCode, 30_000)).toBe(143)
          workers[i] = await join("--port", worker.port)
          await balanced(db, 3)
          await slowly(
            () =>
              holders(3)
                .values()
                .filter(({ pid }) => pid === workers[i].pid)
                .toArray().length > 20
          )
        }
      }
    ]

    await forAll(numbers, (n) => send("/v1/runs", { workflowId: "w", runId: `r${n}`, input: { n } }))
    for (const round of rounds) {
      await slowly(() => holders(round).size === 250 && new Set(trace("before", round).map(({ n }) => n)).size === 500)
      const signal = (n) => send(`/v1/runs/r${n}/signal`, { name: "go", key: `${round}`, data: round + 1 })
      // Some signals are stored before the fault, some are under way as it strikes, and the rest follow it.
      await forAll(numbers.slice(0, 100), signal)
      await Promise.all([forAll(numbers.slice(100, 200), signal), faults[round]()])
      await forAll(numbers.slice(200), signal)
      await balanced(db, 3)
      here.write(`gate${round}`, "")
    }
    await slowly(async () => (await db.query("SELECT 1 FROM effectoon_runs WHERE status <> 'finished'")).length === 0)

    const executions = Map.groupBy(trace(), ({ n, nodeId, round }) => `${n} ${nodeId} ${round}`)
    await forAll(numbers, async (n) => {
      expect((await runs.status(`r${n}`)).output).toEqual(rounds.map((round) => n * 1000 + round + 1))
      const all = await events(`r${n}`)
      expect(all.map(({ seq }) => seq)).toEqual(all.map((_, i) => i + 1))
      const each = (type, nodeId) => {
        const found = all.filter((event) => event.type === type && event.nodeId === nodeId)
        expect(found.map(({ position }) => Number(position))).toEqual(rounds)
        return found
      }
      each("SignalReceived", "go")
      for (const { firedAtMs, firesAtMs } of each("TimerFired", "nap"))
        expect(firedAtMs).toBeGreaterThanOrEqual(firesAtMs)
      for (const nodeId of n % 2 === 0 ? ["before", "held"] : ["before"]) {
        for (const [round, { timestampMs }] of each("NodeFinished", nodeId).entries())
          expect(executions.get(`${n} ${nodeId} ${round}`).filter(({ atMs }) => atMs > timestampMs)).toEqual([])
      }
    })
  }, 300_000)
})
