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
  { readonly stamp: string; readonly digest: string; readonly imports: ReadonlyArray<string> }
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
  const fresh = { stamp, digest: hash("sha256", text), imports }
  read.set(path, fresh)
  return fresh
}

/** A digest of a module and of every local module that it leads to. */
export const fingerprint = (path: string): string => {
  const wanted = new Set([path])
  const digests: Array<string> = []
  for (const each of wanted) {
    const found = candidatesOf(each).values().map(moduleAt).find(Boolean)
    digests.push(found?.digest ?? "")
    for (const next of found?.imports ?? []) wanted.add(next)
  }
  return hash("sha256", digests.join()).slice(0, 24)
}
