import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { basename, dirname, join } from "node:path"

/** Where runs are stored. It is often inside the root, so tools, snapshots and patches all leave it alone. */
export const stateFolderName = ".effectoon"

/** That of the nearest folder upward which has one, or else where that of `from` would be. */
export const findStateFolder = (from: string): string => {
  for (let folder = from; ; folder = dirname(folder)) {
    if (existsSync(join(folder, stateFolderName))) return join(folder, stateFolderName)
    if (dirname(folder) === folder) return join(from, stateFolderName)
  }
}

/** Makes any folder. A new state folder tells git to ignore it. */
export const makeFolder = (folder: string): void => {
  const made = mkdirSync(folder, { recursive: true })
  if (made !== undefined && basename(folder) === stateFolderName) writeFileSync(join(folder, ".gitignore"), "*\n")
}
