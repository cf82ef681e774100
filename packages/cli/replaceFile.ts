import { realpathSync, renameSync, statSync, writeFileSync } from "node:fs"

/** Through a rename, so that neither a reader nor a full disk meets half a file. A link and the file's mode are kept. */
export const replaceFile = (file: string, text: string): void => {
  const real = realpathSync(file)
  const beside = `${real}.${process.pid}.tmp`
  writeFileSync(beside, text, { mode: statSync(real).mode })
  renameSync(beside, real)
}
