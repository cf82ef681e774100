import { existsSync, mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { stateFolder } from "../tools/builtin/stateFolder.ts"
import { onDisk } from "./disk.ts"

const nearest = (folder: string): string | undefined => {
  if (existsSync(join(folder, stateFolder))) return folder
  return dirname(folder) === folder ? undefined : nearest(dirname(folder))
}

/** The `.effectoon` at or above a folder. If there is none, the folder gets one, which git ignores. */
export const stateFolderOf = (root: string) => {
  const folder = join(nearest(root) ?? root, stateFolder)
  return onDisk(`make ${folder}`, async () => {
    if (mkdirSync(folder, { recursive: true }) !== undefined) writeFileSync(join(folder, ".gitignore"), "*\n")
    return folder
  })
}
