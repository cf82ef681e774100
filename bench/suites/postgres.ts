// No-op steps a second on PostgreSQL with fsync on: driven in this process, and through workers, beside DBOS.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import assert from "node:assert/strict"
import { execFile, spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { promisify } from "node:util"
import { Cluster } from "../../packages/cluster/Cluster.ts"
import { runtimeOn } from "../../packages/effectoon/layers.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import type { StartRequest } from "../../runtime/operations/start.ts"
import { Runs } from "../../runtime/Runs.ts"
import * as Database from "../../services/persistence/Database.ts"
import { lacksPostgres, startPostgres } from "../../test/support/postgres.ts"
import { atLeast, type Figure } from "../figures.ts"

const RUNS = 100 * Number(process.env.BENCH_SCALE ?? 1)
const WARM_UPS = 5
const ROUNDS = 7

const chainOf = (steps: number) => {
  const step = (i: number) => `  - id: s${i}\n    run: return ${i === 0 ? "input.n" : `s${i - 1}`} + 1\n`
  return `name: chain\nsteps:\n${Array.from({ length: steps }, (_, i) => step(i)).join("")}`
}

/** The median over rounds. A round lasts from before the first start until the last run is stored as finished. */
const rateOf = Effect.fnUntraced(function* <E, R>(
  folder: string,
  steps: number,
  runAll: (requests: Array<StartRequest>) => Effect.Effect<unknown, E, R>
) {
  const runs = yield* Runs
  const file = join(folder, `chain${steps}.toon`)
  writeFileSync(file, chainOf(steps))
  const graph = yield* loadWorkflow(file)
  const rates = []
  for (let round = 0; round < WARM_UPS + ROUNDS; round++) {
    const requests = Array.from({ length: RUNS }, (_, n) => ({ graph, input: { n }, runId: `r${steps}-${round}-${n}` }))
    const began = performance.now()
    yield* runAll(requests)
    if (round >= WARM_UPS) rates.push((RUNS * steps * 1000) / (performance.now() - began))
    for (const { runId, input } of requests) assert.equal((yield* runs.status(runId)).output, input.n + steps)
  }
  return rates.sort((a, b) => a - b)[ROUNDS >> 1]!
})

const allAtOnce = { concurrency: "unbounded" } as const

const here = (requests: Array<StartRequest>) =>
  Runs.use((runs) => Effect.forEach(requests, (request) => runs.run(request), allAtOnce))

const inWorkers = Effect.fnUntraced(function* (requests: Array<StartRequest>) {
  const sql = yield* SqlClient
  yield* Effect.forEach(requests, (yield* Cluster).start, allAtOnce)
  const unfinished = sql`SELECT 1 FROM effectoon_runs WHERE owner IS NOT NULL OR wake_at IS NOT NULL LIMIT 1`
  while ((yield* unfinished).length > 0) yield* Effect.sleep(10)
})

const startWorker = (folder: string, url: string) =>
  Effect.acquireRelease(
    Effect.sync(() =>
      spawn(
        process.execPath,
        [join(import.meta.dirname, "../../bin/effectoon.js"), "worker", "--port=0", `--db=${url}`],
        {
          cwd: folder,
          stdio: ["ignore", "pipe", "inherit"]
        }
      )
    ),
    (child) => Effect.promise(async () => child.kill() && (await once(child, "exit")))
  ).pipe(
    Effect.tap((child) => Effect.promise(() => once(child.stdout, "data", { signal: AbortSignal.timeout(60_000) })))
  )

const embedded = (folder: string, url: string) =>
  rateOf(folder, 10, here).pipe(Effect.provide(runtimeOn(Database.postgres(url))), Effect.runPromise)

const throughWorkers = (folder: string, url: string, workers: number, steps: number) =>
  Effect.replicateEffect(startWorker(folder, url), workers, allAtOnce).pipe(
    // Until the shards have been dealt out.
    Effect.andThen(Effect.sleep("3 seconds")),
    Effect.andThen(rateOf(folder, steps, inWorkers)),
    Effect.scoped,
    Effect.provide(Layer.provideMerge(Cluster.layer, runtimeOn(Database.postgres(url)))),
    Effect.runPromise
  )

const dbos = async (url: string, steps: number): Promise<number> => {
  const args = [join(import.meta.dirname, "../peers/measure.js"), "dbos", `--runs=${RUNS}`, `--steps=${steps}`]
  return JSON.parse((await promisify(execFile)(process.execPath, [...args, `--url=${url}`])).stdout).stepsPerSecond
}

export default async (): Promise<Array<Figure>> => {
  if (lacksPostgres()) return []
  const folder = mkdtempSync(join(tmpdir(), "effectoon-bench-"))
  const { createDatabase, stop } = await startPostgres({ durable: true })
  try {
    const load = `${RUNS} runs of 10 at once`
    const theirs = await dbos(await createDatabase(), 10)
    const ours = {
      "in one process": await embedded(folder, await createDatabase()),
      "through a worker": await throughWorkers(folder, await createDatabase(), 1, 10),
      "through 3 workers": await throughWorkers(folder, await createDatabase(), 3, 10)
    }
    const longer = await throughWorkers(folder, await createDatabase(), 1, 100)
    return [
      { name: `${load}: DBOS`, value: theirs, unit: "steps/s" },
      ...Object.entries(ours).flatMap(([how, value]) => [
        { name: `${load}: Effectoon ${how}`, value, unit: "steps/s" },
        atLeast(`${load}: Effectoon ${how} over DBOS`, value / theirs, "×", 3)
      ]),
      { name: `${RUNS} runs of 100 at once: Effectoon through a worker`, value: longer, unit: "steps/s" }
    ]
  } finally {
    await stop()
    rmSync(folder, { recursive: true })
  }
}
