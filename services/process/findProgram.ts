import * as Effect from "effect/Effect"
import { accessSync, constants, statSync } from "node:fs"
import { basename, delimiter, resolve } from "node:path"
import type { Environment } from "./environment.ts"

const isExecutable = (path: string) => {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** The absolute path of a program, given as a name on the PATH or as a path. `undefined` when there is none. */
export const findProgram = (
  program: string,
  options: { readonly env?: Environment | undefined; readonly cwd?: string | undefined } = {}
): Effect.Effect<string | undefined> =>
  Effect.sync(() => {
    const { cwd = ".", env = process.env } = options
    const folders = basename(program) === program ? (env.PATH ?? "").split(delimiter).filter(Boolean) : ["."]
    const endings = process.platform === "win32" ? [".exe", ".com", ""] : [""]
    return folders
      .flatMap((folder) => endings.map((ending) => resolve(cwd, folder, program + ending)))
      .find(isExecutable)
  })
