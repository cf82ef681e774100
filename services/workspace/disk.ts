import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { createHash } from "node:crypto"
import * as fs from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { findStateFolder, makeFolder } from "../persistence/stateFolder.ts"
import { WorkspaceError } from "./WorkspaceError.ts"

/** Work on files. It cannot be interrupted, so none of it goes on after the lock around it is released. */
export const onDisk = <A>(purpose: string, work: () => Promise<A>): Effect.Effect<A, WorkspaceError> =>
  Effect.uninterruptible(
    Effect.tryPromise({
      try: work,
      catch: (cause) =>
        cause instanceof WorkspaceError
          ? cause
          : new WorkspaceError({ code: "WORKSPACE_UNUSABLE", message: `Cannot ${purpose}: ${String(cause)}` })
    })
  )

/** For `catch`: a missing file gives `undefined`, and every other failure stays one. */
export const ifMissing = (cause: unknown): undefined => {
  if (Predicate.hasProperty(cause, "code") && (cause.code === "ENOENT" || cause.code === "ENOTDIR")) return undefined
  throw cause
}

export const readText = (path: string) => fs.readFile(path, "utf8").catch(ifMissing)

export const remove = (path: string | Buffer) => fs.rm(path, { recursive: true, force: true })

/** A crash leaves the whole text or no file. */
export const writeWhole = async (path: string, text: string) => {
  await fs.writeFile(`${path}.draft`, text, { flush: true })
  await fs.rename(`${path}.draft`, path)
}

/** Like `realpath`, but the end of the path need not exist. */
export const realLocation = async (path: string): Promise<string> =>
  (await fs.realpath(path).catch(ifMissing)) ?? join(await realLocation(dirname(path)), basename(path))

/** Stands for any content in the name of a file or a ref. */
export const digest = (content: string | Uint8Array) => createHash("sha256").update(content).digest("hex").slice(0, 24)

/** The state folder at or above a root, which gets one if there is none. */
export const stateFolderOf = (root: string) => {
  const folder = findStateFolder(root)
  return onDisk(`make ${folder}`, async () => (makeFolder(folder), folder))
}
