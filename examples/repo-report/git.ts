import { execFile } from "node:child_process"
import { promisify } from "node:util"

/** What git prints in `folder`. It takes no locks, so that a report never gets in the way of work. */
export const git = async (folder: string, ...args: Array<string>) => {
  const options = { maxBuffer: 1 << 28, env: { ...process.env, GIT_OPTIONAL_LOCKS: "0" } }
  return (await promisify(execFile)("git", ["-C", folder, ...args], options)).stdout
}

export type Tally = Array<[name: string, count: number]>

/** Adds up the counts of each name, largest first. */
export const tally = (counts: Tally): Tally => {
  const sums = new Map<string, number>()
  for (const [name, count] of counts) sums.set(name, (sums.get(name) ?? 0) + count)
  return [...sums].sort((a, b) => b[1] - a[1])
}
