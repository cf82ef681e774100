import assert from "node:assert/strict"
import { spawnSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { atMost, quantile, scale } from "../figures.ts"
import { bin, inScratch } from "../project.ts"

const workflowOf = (length) => {
  const step = (i) =>
    `  - id: s${i}\n    run: "return { n: ${i === 0 ? "" : `s${i - 1}.n + `}1 }"\n    output:\n      n: number\n`
  return `name: steps\nsteps[${length}]:\n${Array.from({ length }, (_, i) => step(i)).join("")}`
}

/** Whole commands, from start to exit: medians of interleaved runs. */
export default () =>
  inScratch((cwd) => {
    const steps = 10_000 * scale
    writeFileSync(join(cwd, "three.toon"), workflowOf(3))
    writeFileSync(join(cwd, "many.toon"), workflowOf(steps))
    const time = (args, expected) => {
      const start = performance.now()
      const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" })
      assert.match(stdout, expected, stderr)
      return performance.now() - start
    }
    const rounds = Array.from({ length: 21 }, () => [
      time(["-e", "0"], /^$/),
      time([bin, "run", "three.toon"], /"n": 3/)
    ])
    const [bare, run] = [0, 1].map((i) =>
      quantile(
        rounds.map((round) => round[i]),
        0.5
      )
    )
    const check = quantile(
      Array.from({ length: 5 }, () => time([bin, "check", "many.toon"], /ok/)),
      0.5
    )
    return [
      { name: "node -e 0", value: bare, unit: "ms" },
      { name: "run of 3 steps", value: run, unit: "ms" },
      atMost("the second over the first", run / bare, "×", 6),
      atMost(`check of ${steps.toLocaleString("en")} steps`, check, "ms", 1000 * scale)
    ]
  })
