import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

export const bin = join(import.meta.dirname, "../../bin/effectoon.js")

/** BENCH_SCALE=10 measures at ten times the size. */
export const scale = Number(process.env.BENCH_SCALE ?? 1)

export const inScratch = async (use) => {
  const folder = mkdtempSync(join(tmpdir(), "effectoon-bench-"))
  try {
    return await use(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

export const quantile = (values, q) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * q)]
