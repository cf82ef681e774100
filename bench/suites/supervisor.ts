import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { loadToon, sqlite } from "../../dist/lib/index.js"
import { atMost, quantile, scale } from "../figures.ts"
import { bin, inScratch } from "../project.ts"

const idleSeconds = 20
const timers = 200

/** Linux counts a process's time in hundredths of a second. */
const cpuSeconds = (pid) => {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
    .replace(/^.*\) /, "")
    .split(" ")
  return (Number(fields[11]) + Number(fields[12])) / 100
}
const megabytes = (pid) => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024

/** The real `effectoon serve`, over a database full of parked runs. */
export default () =>
  inScratch((folder) =>
    Effect.gen(function* () {
      const parked = 100_000 * scale
      writeFileSync(
        join(folder, "w.toon"),
        'name: w\nsteps[1]:\n  - kind: timer\n    id: t\n    duration: "{input.ms}"\n'
      )
      const waiting = yield* loadToon(join(folder, "w.toon"))
      const park = (ms) => Effect.map(waiting.execute({ ms }, { wait: 0 }), ({ runId }) => runId)
      yield* Effect.forEach(Array(parked).fill(30 * 86_400_000), park, { concurrency: 500, discard: true })

      const server = spawn(process.execPath, [bin, "serve", "--port", "0", "--db", "state.db"], { cwd: folder })
      yield* Effect.addFinalizer(() => Effect.promise(() => (server.kill(), once(server, "close"))))
      yield* Effect.promise(() => once(server.stdout, "data").then(() => sleep(10_000)))
      const before = cpuSeconds(server.pid)
      yield* Effect.sleep(idleSeconds * 1000)
      const [share, memory] = [(100 * (cpuSeconds(server.pid) - before)) / idleSeconds, megabytes(server.pid)]

      const due = yield* Effect.forEach(
        Array.from({ length: timers }, (_, i) => 2000 + i * 23),
        park
      )
      yield* Effect.sleep(3000 + timers * 23)
      const events = yield* Effect.forEach(due, (runId) => Stream.runCollect(waiting.events(runId, { follow: true })))
      const late = events.flat().flatMap((event) => (event.type === "TimerFired" ? event.delayMs : []))
      return [
        atMost(`idle over ${parked.toLocaleString("en")} parked runs`, share, "% of a core", 1),
        atMost("its memory", memory, "MB", 150),
        { name: `lateness of ${late.length} timers, median`, value: quantile(late, 0.5), unit: "ms" },
        atMost("the latest", quantile(late, 1), "ms", 100)
      ]
    }).pipe(Effect.scoped, Effect.provide(sqlite({ filename: join(folder, "state.db") })), Effect.runPromise)
  )
