import { existsSync, lstatSync, realpathSync } from "node:fs"
import { dirname, join, relative, sep } from "node:path"
import { family, type Graph } from "../../dsl/Graph.ts"
import { modulesFrom } from "../loading/versions.ts"

/** This file is two folders down, as source and once built. */
const ownFolder = join(import.meta.dirname, "../..")

export const command = join(ownFolder, "bin/effectoon.js")

const foldersDownTo = (folder: string): Array<string> =>
  dirname(folder) === folder ? [folder] : [...foldersDownTo(dirname(folder)), folder]

/** What a workflow needs to be read in a sandbox, and the copy lacks: its own files, packages, and this program. */
export const neededBy = (graph: Graph, root: string, copy: string): ReadonlyArray<string> => {
  const files = [...family(graph)].flatMap(({ source }) =>
    source === undefined ? [] : [...Object.keys(source.texts), ...[source.file, ...source.modules].flatMap(modulesFrom)]
  )
  const folders = new Set([root, ownFolder, ...files.map((file) => dirname(file))].flatMap(foldersDownTo))
  const packages = [...folders].flatMap((folder) => [join(folder, "node_modules"), join(folder, "package.json")])
  const present = [...files, ...packages, join(ownFolder, "bin"), join(ownFolder, "dist")].filter(existsSync)
  const isCopied = (path: string) =>
    path.startsWith(root + sep) && lstatSync(join(copy, relative(root, path)), { throwIfNoEntry: false }) !== undefined
  // What is laid over the copy leaves an empty file or folder there, which must be covered again the next time.
  const isStandIn = (path: string) => path.endsWith(`${sep}node_modules`) && !lstatSync(path).isSymbolicLink()
  const isEmptied = (path: string) => lstatSync(join(copy, relative(root, path))).size === 0 && lstatSync(path).size > 0
  return [...new Set(present.flatMap((path) => [path, realpathSync(path)]))].filter(
    (path) => !isCopied(path) || isStandIn(path) || isEmptied(path)
  )
}
