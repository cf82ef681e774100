import * as Effect from "effect/Effect"
import * as fs from "node:fs/promises"
import { posix, relative, resolve, sep } from "node:path"
import { stateFolderName } from "../persistence/stateFolder.ts"
import { ifMissing } from "./disk.ts"
import { gitBytes, type Place } from "./git.ts"
import type { Workspace } from "./Workspace.ts"

/** A path below a folder, as git writes it. It has a character for each byte, since file names need not be UTF-8. */
export type Name = string

export const splitNames = (output: Buffer): Array<Name> => output.toString("latin1").split("\0").slice(0, -1)

export const joinNames = (names: ReadonlyArray<Name>) =>
  Buffer.from(names.map((name) => `${name}\0`).join(""), "latin1")

export const gitNames = (place: Place, args: ReadonlyArray<string>) => Effect.map(gitBytes(place, args), splitNames)

export const readable = (name: Name) => Buffer.from(name, "latin1").toString()

export const pathOf = (folder: string, name: Name) =>
  Buffer.concat([Buffer.from(folder + sep), Buffer.from(name, "latin1")])

/** The folders that lead to a name, outermost first. */
const parentsOf = (name: Name): Array<Name> => {
  const parent = posix.dirname(name)
  return parent === "." ? [] : [...parentsOf(parent), parent]
}

/** Tells the names that may be saved, copied or changed from those to leave alone. */
export const inScope = ({ root, exclude = [] }: Workspace) => {
  const excluded = exclude.map((path) =>
    Buffer.from(`${relative(root, resolve(root, path)).replaceAll(sep, "/")}/`).toString("latin1")
  )
  const reserved = new Set(["", ".", "..", ".git", stateFolderName])
  return (name: Name) =>
    !name.split(sep === "/" ? "/" : /[\\/]/).some((part) => reserved.has(part.toLowerCase())) &&
    !excluded.some((prefix) => `${name}/`.startsWith(prefix))
}

/** What has this name, or else the file or link that stands where one of its folders should be. Follows no link. */
export const occupantOf = async (folder: string, name: Name) => {
  for (const step of [...parentsOf(name), name]) {
    const stats = await fs.lstat(pathOf(folder, step)).catch(ifMissing)
    if (stats === undefined) break
    if (step === name || !stats.isDirectory()) return { name: step, stats }
  }
  return undefined
}

/** The file or link of this name. */
export const fileAt = async (folder: string, name: Name) => {
  const found = await occupantOf(folder, name)
  return found?.name === name && (found.stats.isFile() || found.stats.isSymbolicLink()) ? found.stats : undefined
}

/** Copies a file with its mode, or a link as it is. */
export const copyFile = async (from: string, name: Name, to: string, newName = name) => {
  const [source, target] = [pathOf(from, name), pathOf(to, newName)]
  await fs.mkdir(pathOf(to, posix.dirname(newName)), { recursive: true })
  if ((await fs.lstat(source)).isSymbolicLink()) await fs.symlink(await fs.readlink(source, "buffer"), target)
  else await fs.copyFile(source, target, fs.constants.COPYFILE_FICLONE | fs.constants.COPYFILE_EXCL)
}

/** Deletes a file, and the folders that this leaves empty. */
export const deleteFile = async (folder: string, name: Name) => {
  if (await fileAt(folder, name)) await fs.unlink(pathOf(folder, name))
  for (const parent of parentsOf(name).reverse()) {
    const found = await occupantOf(folder, parent)
    // A folder that still holds something refuses, as it should.
    if (found?.name === parent) await fs.rmdir(pathOf(folder, parent)).catch(() => {})
  }
}
