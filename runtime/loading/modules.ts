import { readFileSync } from "node:fs"
import { createRequire, type LoadHookSync, registerHooks, type ResolveHookSync } from "node:module"
import { dirname, resolve as resolvePath } from "node:path"
import { fileURLToPath, pathToFileURL } from "node:url"
import type * as Sucrase from "sucrase"
import { isPath } from "../../dsl/compile/Files.ts"
import type { Exports } from "../../dsl/compile/Host.ts"
import { candidatesOf, fingerprint, stampOf } from "./versions.ts"

/** Carries an import and the file that makes it to the resolve hook. */
const scheme = "effectoon-import:"

/** A workflow may import these without having installed them: it then gets ours. */
const isProvided = (specifier: string) => /^(effect|effectoon)(\/|$)/.test(specifier)

/** The modules that workflows led to. The rest of the program is loaded as if there were no hooks. */
const ours = new Set<string>()
const firstVersions = new Map<string, string>()

/** Node loads a URL once, so a module that has changed since, or whose imports have, gets a new one. */
const versioned = (url: string) => {
  const path = fileURLToPath(url)
  const version = fingerprint(path)
  if (!firstVersions.has(path)) firstVersions.set(path, version)
  return firstVersions.get(path) === version ? url : `${url}?v=${version}`
}

const resolve: ResolveHookSync = (given, context, next) => {
  const [specifier = given, parentURL = context.parentURL] = given.startsWith(scheme)
    ? (JSON.parse(decodeURIComponent(given.slice(scheme.length))) as Array<string>)
    : []
  if (parentURL === undefined || (specifier === given && !ours.has(parentURL))) return next(given, context)

  if (!isPath(specifier)) {
    try {
      return next(specifier, { ...context, parentURL })
    } catch (error) {
      if (!isProvided(specifier)) throw error
      return next(specifier, { ...context, parentURL: import.meta.url })
    }
  }
  if (context.conditions.includes("require")) return next(given, context)
  const path = resolvePath(dirname(fileURLToPath(parentURL)), specifier)
  const found = candidatesOf(path).find((candidate) => stampOf(candidate) !== "")
  if (found === undefined) throw new Error(`there is no file ${path}`)
  const resolved = next(pathToFileURL(found).href, context)
  const url = versioned(resolved.url)
  ours.add(url)
  return { ...resolved, url }
}

/** Node strips only types, not enums or JSX, and nothing at all under node_modules. */
const load: LoadHookSync = (url, context, next) => {
  const filePath = ours.has(url) ? fileURLToPath(url) : ""
  if (!/\.(m?ts|[tj]sx)$/.test(filePath)) return next(url, context)
  const { transform } = createRequire(import.meta.url)("sucrase") as typeof Sucrase
  const { code } = transform(readFileSync(filePath, "utf8"), {
    filePath,
    transforms: filePath.endsWith("x") ? ["typescript", "jsx"] : ["typescript"],
    disableESTransforms: true,
    jsxRuntime: "automatic",
    jsxImportSource: "effectoon",
    production: true
  })
  return { format: "module", source: code, shortCircuit: true }
}

let hooks: unknown

/** Imports as the file `from` would, if it were a TypeScript module. */
export const importModule = (specifier: string, from: string): Promise<Exports> => {
  if (specifier.startsWith("node:")) return import(specifier)
  hooks ??= registerHooks({ resolve, load })
  // The version keeps Node from answering out of its cache of resolved specifiers.
  const version = isPath(specifier) ? fingerprint(resolvePath(dirname(from), specifier)) : ""
  return import(scheme + encodeURIComponent(JSON.stringify([specifier, pathToFileURL(from).href, version])))
}
