import { execFileSync, spawnSync } from "node:child_process"
import { fileURLToPath } from "node:url"
import { transpose } from "./matrices.ts"

/** Whether Python can load SLICOT (`apt install libslicot0`). */
export const hasSlicot = () => spawnSync("python3", ["-c", "import ctypes; ctypes.CDLL('libslicot.so.0')"]).status === 0

/** MB03BD's `eigenvalues`, and in `ms` its best CPU time over `repeats` runs, with the reduction. */
export const slicot = (matrices, repeats = 1) => {
  const script = fileURLToPath(new URL("slicot.py", import.meta.url))
  const input = new Uint8Array(Float64Array.from(matrices.map(transpose).flat(2)).buffer)
  const sizes = [matrices[0].length, matrices.length, repeats].map(String)
  return JSON.parse(execFileSync("python3", [script, ...sizes], { input, encoding: "utf8" }))
}
