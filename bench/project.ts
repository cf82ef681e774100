import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

export const bin = join(import.meta.dirname, "../bin/effectoon.js")

export const inScratch = async (use) => {
  const folder = mkdtempSync(join(tmpdir(), "effectoon-bench-"))
  try {
    return await use(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }
}
