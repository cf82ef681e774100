// Times one contender under one load, and prints the result as JSON. For example, to profile it:
//
//   node --cpu-prof bench/peers/measure.js effectoon --runs 100 --steps 10 --durability normal
//
// This folder is plain JavaScript, because Node's stripper of types would count towards each contender's memory.
import assert from "node:assert/strict"
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"

const text = (otherwise) => ({ type: "string", default: otherwise })
const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { runs: text("1"), steps: text("500"), rounds: text("7"), durability: text("full"), url: text() }
})
const [runs, steps, rounds] = [values.runs, values.steps, values.rounds].map(Number)
const warmUps = 3

// Nothing is to be sent anywhere, or to spend time on getting ready to.
process.env.MASTRA_TELEMETRY_DISABLED = "true"
for (const name in process.env) if (/^(LANGSMITH|LANGCHAIN|OTEL|DBOS|EFFECTOON)_/.test(name)) delete process.env[name]

/** On Linux, `maxRSS` starts at the size of the parent process. */
const peakKilobytes = () =>
  existsSync("/proc/self/status")
    ? Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1])
    : process.resourceUsage().maxRSS

const folder = mkdtempSync(join(tmpdir(), "effectoon-bench-"))
process.on("exit", () => rmSync(folder, { recursive: true, force: true }))

let calls = 0
const { default: open } = await import(`./contenders/${positionals[0]}.js`)

// A contender's workflow starts from its input, and passes a number through `step` that many times, storing each
// result. `runAll` runs it once for each input, all at once. `durability` says what its connections are really set to.
const { runAll, durability } = await open({
  ...values,
  runs,
  steps,
  filename: join(folder, "bench.db"),
  step: (n) => (calls++, n + 1)
})

const rates = []
for (let round = 0; round < warmUps + rounds; round++) {
  const inputs = Array.from({ length: runs }, (_, run) => (round * runs + run) * steps)
  calls = 0
  const began = performance.now()
  const outputs = await runAll(inputs)
  const seconds = (performance.now() - began) / 1000
  assert.deepEqual(
    outputs,
    inputs.map((input) => input + steps)
  )
  assert.equal(calls, runs * steps, "each step must run once")
  if (round >= warmUps) rates.push((runs * steps) / seconds)
}

const megabytes = (peakKilobytes() * 1024) / 1e6
const stepsPerSecond = rates.toSorted((a, b) => a - b)[Math.floor(rounds / 2)]
const result = { stepsPerSecond, megabytes, durability: await durability(), rates: rates.map(Math.round) }
process.stdout.write(`${JSON.stringify(result)}\n`, () => process.exit())
