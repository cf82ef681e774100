import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { readFileSync } from "node:fs"
import { createRequire, findPackageJSON } from "node:module"
import { dirname, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { misconfigured } from "../failures.ts"

const importTarget = (exports: unknown): unknown =>
  Predicate.isObject(exports) ? importTarget(exports["."] ?? exports.import ?? exports.default) : exports

const locate = (name: string, from: string) => {
  try {
    return createRequire(from).resolve(name)
  } catch (error) {
    if (!Predicate.hasProperty(error, "code") || error.code !== "ERR_PACKAGE_PATH_NOT_EXPORTED") return undefined
    // The package exports to `import` alone, and Node cannot resolve an import on behalf of another folder.
    const manifest = findPackageJSON(name, from)
    const target = manifest && importTarget(JSON.parse(readFileSync(manifest, "utf8")).exports)
    return manifest && typeof target === "string" ? resolve(dirname(manifest), target) : undefined
  }
}

/** Imports the first of these packages that a module in `folder` could. */
export const importPackage = Effect.fnUntraced(function* (names: ReadonlyArray<string>, folder: string) {
  const path = names.map((name) => locate(name, resolve(folder, "index.js"))).find(Predicate.isString)
  if (path === undefined) {
    return yield* misconfigured(
      `The provider package ${names.join(" or ")} is not installed in ${folder}. Run there: npm install ${names[0]}`
    )
  }
  return yield* Effect.tryPromise({
    try: (): Promise<{ readonly [name: string]: unknown }> => import(pathToFileURL(path).href),
    catch: (error) => misconfigured(`The provider package at ${path} failed to load: ${String(error)}`)
  })
})
