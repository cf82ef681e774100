import { hash } from "node:crypto"
import { readFileSync, statSync } from "node:fs"
import { dirname, resolve } from "node:path"

/** Changes whenever the file does. Empty if there is no such file. */
export const stampOf = (path: string): string => {
  try {
    const stat = statSync(path, { throwIfNoEntry: false })
    return stat?.isFile() ? `${stat.mtimeMs}:${stat.ctimeMs}:${stat.size}` : ""
  } catch {
    // Part of the path is a file, or may not be entered.
    return ""
  }
}

/** The files that TypeScript would take an import's path to mean. */
export const candidatesOf = (path: string): ReadonlyArray<string> => [
  path,
  path.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"),
  ...[".ts", ".tsx", ".js", "/index.ts", "/index.js"].map((ending) => path + ending)
]

const read = new Map<
  string,
  { readonly path: string; readonly stamp: string; readonly digest: string; readonly imports: ReadonlyArray<string> }
>()

const moduleAt = (path: string) => {
  const stamp = stampOf(path)
  const known = read.get(path)
  if (known?.stamp === stamp || stamp === "") return stamp === "" ? undefined : known
  const text = readFileSync(path, "latin1")
  // A path in a comment or a string is taken for an import too, which costs at most a needless reload.
  const imports = [...text.matchAll(/\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"'\n]+)["']/g)].map(
    ([, to = ""]) => resolve(dirname(path), Buffer.from(to, "latin1").toString())
  )
  const fresh = { path, stamp, digest: hash("sha256", text), imports }
  read.set(path, fresh)
  return fresh
}

/** A module and every local module that it leads to, with `undefined` for those that are missing. */
const closureOf = (path: string) => {
  const wanted = new Set([path])
  return Array.from(wanted, (each) => {
    const found = candidatesOf(each).values().map(moduleAt).find(Boolean)
    for (const next of found?.imports ?? []) wanted.add(next)
    return found
  })
}

export const modulesFrom = (path: string): ReadonlyArray<string> => closureOf(path).flatMap((it) => it?.path ?? [])

/** Changes when any of them does. */
export const fingerprint = (path: string): string =>
  hash(
    "sha256",
    closureOf(path)
      .map((it) => it?.digest ?? "")
      .join()
  ).slice(0, 24)
