import * as Effect from "effect/Effect"
import * as ManagedRuntime from "effect/ManagedRuntime"
import assert from "node:assert/strict"
import { execSync, spawn } from "node:child_process"
import { hash } from "node:crypto"
import { once } from "node:events"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { runtimeOn } from "../../packages/effectoon/layers.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { Runs } from "../../runtime/Runs.ts"
import * as Database from "../../services/persistence/Database.ts"
import { dice, generate } from "./generate.ts"

const bin = join(import.meta.dirname, "../../bin/effectoon.js")

/** Ways to drive the run `r` on. Each gives true if it cut the run off. */
export const drivers = {
  calm: ({ call }) => call((runs) => runs.carryOn("r")).then(() => false),

  /** Interrupts the fiber at a seeded event. */
  interrupt: async ({ runtime, roll }) => {
    const stop = new AbortController()
    let left = 1 + roll(30)
    const onProgress = () => --left === 0 && setImmediate(() => stop.abort())
    const exit = await runtime.runPromiseExit(
      Runs.use((runs) => runs.carryOn("r", { onProgress })),
      { signal: stop.signal }
    )
    assert(exit._tag === "Success" || stop.signal.aborted, String(exit))
    return exit._tag === "Failure"
  },

  /** The real command, which dies by SIGKILL at a seeded point. */
  kill: async ({ folder, roll }) => {
    const env = { PATH: process.env.PATH, DIE_AT: `${roll(9)},${roll(3) === 0 ? 0 : roll(25)}` }
    const child = spawn(process.execPath, [bin, "resume", "r", "--db", "state.db"], {
      cwd: folder,
      env,
      stdio: ["ignore", "ignore", "pipe"]
    })
    let said = ""
    child.stderr.on("data", (text) => (said += text))
    const [code, signal] = await once(child, "close")
    assert(signal === "SIGKILL" || code === 0 || code === 3, said)
    return signal === "SIGKILL"
  }
}

/** The idempotency keys of every step that has finished, in any run. */
const finishedKeys = Effect.fnUntraced(function* (runs) {
  const keys = new Set()
  for (const { runId } of (yield* runs.list({ limit: 1000 })).runs) {
    for (const { nodeId, position, status } of (yield* runs.detail(runId)).nodes) {
      if (status === "finished") keys.add(`${runId}:${nodeId}${position ? `@${position}` : ""}`)
    }
  }
  return keys
})

/** Answers what a parked run waits for, the same way every time. Each message is sent once only. */
const answer = Effect.fnUntraced(function* (runs, waiting, sent) {
  for (const { kind, runId, nodeId, position, title, name } of waiting) {
    const key = `${runId}:${nodeId}@${position}`
    if (kind === "timer" || sent.has(key)) continue
    sent.add(key)
    const approved = title !== nodeId || hash("sha256", key) < "a"
    yield* kind === "signal"
      ? runs.signal(runId, { name, data: name })
      : runs.decide(runId, approved, { nodeId, iteration: position })
  }
})

/** Takes a generated workflow to its end, and gives its output, what each attempt computed, and the number of cuts. */
const endure = async (seed, drive) => {
  const folder = mkdtempSync(join(tmpdir(), "effectoon-"))
  for (const [name, text] of Object.entries(generate(seed))) writeFileSync(join(folder, name), text)
  const git =
    "git init && git add . && git -c user.name=Test -c user.email=test@example.com commit --no-gpg-sign -m Start"
  execSync(git, { cwd: folder, stdio: "ignore" })
  const runtime = ManagedRuntime.make(runtimeOn(Database.sqlite(join(folder, "state.db"), "normal")))
  const call = (use) => runtime.runPromise(Runs.use(use))
  const world = { folder, runtime, call, roll: dice(seed + 1e6) }
  const trace = () => readFileSync(join(folder, "trace"), "utf8").split("\n").filter(Boolean)
  const sent = new Set()
  try {
    const graph = await Effect.runPromise(loadWorkflow(join(folder, "w.toon")))
    await call((runs) => runs.create({ graph, input: { n: seed }, runId: "r", settings: { root: folder } }))
    for (let cuts = 0, stuck = 0; ;) {
      const [finished, before] = [await call(finishedKeys), trace().length]
      const wasCut = await drive(world)
      for (const line of trace().slice(before))
        assert(!finished.has(JSON.parse(line)[0]), `Seed ${seed}: ${line} ran after it had finished`)
      const { status, output, error, waiting } = await call((runs) => runs.status("r"))
      assert.equal(error, null, `Seed ${seed} failed: ${error?.message}`)
      cuts += Number(wasCut)
      if (status === "finished") return { output, attempts: [...new Set(trace())].toSorted(), cuts }

      const count = sent.size
      if (!wasCut) await call((runs) => answer(runs, waiting, sent))
      stuck = wasCut || sent.size > count ? 0 : stuck + 1
      assert(stuck < 2, `Seed ${seed} lost a message: ${JSON.stringify(waiting)}`)
    }
  } finally {
    await runtime.dispose()
    rmSync(folder, { recursive: true })
  }
}

/** Holds a run that is cut off again and again to one that is left alone. Gives the number of cuts. */
export const ordeal = async (seed, drive) => {
  const calm = await endure(seed, drivers.calm)
  const { cuts, ...result } = await endure(seed, drive)
  assert.deepEqual({ seed, ...result }, { seed, output: calm.output, attempts: calm.attempts })
  return cuts
}
