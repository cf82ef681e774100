import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"

export const findProgram = (name: string) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path))

/** For `it.skipIf(lacks("sox"))`. With EFFECTOON_NO_SKIPS set, as in CI, a missing program fails the file instead. */
export const lacks = (...names: Array<string>) => {
  const missing = names.filter((name) => findProgram(name) === undefined)
  if (missing.length === 0) return false
  if (process.env.EFFECTOON_NO_SKIPS) throw new Error(`Skips are forbidden, and ${missing.join(", ")} is missing`)
  console.warn(`Skipping the tests that need ${missing.join(", ")}`)
  return true
}
