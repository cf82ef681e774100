import { execFileSync } from "node:child_process"
import { join } from "node:path"
import { atMost, scale } from "../figures.ts"
import { inScratch } from "../project.ts"

const measure = (name, size, folder) =>
  JSON.parse(
    execFileSync(process.execPath, ["--expose-gc", join(import.meta.dirname, "../scale/load.js"), name, size, folder], {
      encoding: "utf8"
    })
  )
const alone = (name, size) => inScratch((folder) => measure(name, size, folder))

/** How cost grows with the size of one run, fsynced. */
export default async () => {
  const [small, medium, large] = [1000, 10_000, 100_000].map((size) => size * scale)
  const count = (n) => n.toLocaleString("en")
  const short = await alone("sequence", small)
  const long = await alone("sequence", large)
  const few = await alone("each", medium)
  const many = await alone("each", large)
  const resumed = await inScratch((folder) => (measure("park", large, folder), measure("resume", large, folder)))
  const continued = await alone("continue", medium)
  return [
    { name: `a step of ${count(small)} in sequence`, value: (short.ms * 1000) / small, unit: "µs" },
    { name: `a step of ${count(large)} in sequence`, value: (long.ms * 1000) / large, unit: "µs" },
    atMost("the second over the first", long.ms / large / (short.ms / small), "×", 1.25),
    { name: `each over ${count(medium)} items`, value: few.ms, unit: "ms" },
    { name: `each over ${count(large)} items`, value: many.ms, unit: "ms" },
    atMost("the second over the first", many.ms / few.ms, "×", 12),
    atMost(`peak memory of each over ${count(large)} items`, many.megabytes, "MB", 500 * scale),
    atMost(`resuming a run of ${count(large)} steps`, resumed.ms, "ms", 2000 * scale),
    atMost(`heap growth over ${count(medium)} continuations`, continued.heapGrowth, "MB", 2)
  ]
}
