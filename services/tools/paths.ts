import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { constants } from "node:fs"
import * as fs from "node:fs/promises"
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path"
import { ToolError } from "./Tool.ts"

const maxLinks = 40
const maxPathLength = 4096

const errorCode = (cause: unknown) => (Predicate.hasProperty(cause, "code") ? String(cause.code) : String(cause))

/** Like `realpath`, but the end of the path need not exist. A dangling link leads to where it would create a file. */
const realLocation = async (path: string, links = 0): Promise<string> => {
  try {
    return await fs.realpath(path)
  } catch (cause) {
    if (!["ENOENT", "ENOTDIR"].includes(errorCode(cause)) || links > maxLinks || dirname(path) === path) throw cause
  }
  const folder = await realLocation(dirname(path), links)
  const location = join(folder, basename(path))
  const target = await fs.readlink(location).catch(() => undefined)
  return target === undefined ? location : realLocation(resolve(folder, target), links + 1)
}

const reasons: Record<string, string> = {
  EACCES: "permission is denied",
  EEXIST: "a part of the path is a file, not a folder",
  EISDIR: "it is a folder",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
  ENOSPC: "the disk is full",
  ENOTDIR: "a part of the path is a file, not a folder"
}

/** Runs a file operation, and words its failure for the `path` that the caller gave. */
export const onFile = <A>(path: string, operation: () => Promise<A>): Effect.Effect<A, ToolError> =>
  Effect.tryPromise({
    try: operation,
    catch: (cause) => {
      if (cause instanceof ToolError) return cause
      const code = errorCode(cause)
      return code === "ENOENT"
        ? new ToolError({
            code: "FILE_NOT_FOUND",
            message: `${path} does not exist. Paths start at the root folder, which --root sets.`
          })
        : new ToolError({ code: "FILE_UNUSABLE", message: `Cannot use ${path}: ${reasons[code] ?? code}.` })
    }
  })

/** The absolute path, free of links, that `path` names inside `root`. It need not exist. Use it in place of `path`. */
export const resolveInRoot = Effect.fnUntraced(function* (root: string, path: string) {
  if (path.length > maxPathLength || path.includes("\0")) {
    return yield* new ToolError({
      code: "PATH_INVALID",
      message: `A path may have at most ${maxPathLength} characters, and no NUL.`
    })
  }
  const realRoot = yield* onFile(root, () => fs.realpath(root))
  const location = yield* onFile(path, () => realLocation(resolve(realRoot, path)))
  const fromRoot = relative(realRoot, location)
  if (fromRoot.split(sep)[0] === ".." || isAbsolute(fromRoot)) {
    return yield* new ToolError({
      code: "PATH_OUTSIDE_ROOT",
      message: `${path} leads outside the root folder ${root}. Use a path inside it, or choose another root.`
    })
  }
  return location
})

/** The bytes of a regular file inside `root`. One larger than `maxBytes` is refused unread. */
export const readInRoot = Effect.fnUntraced(function* (root: string, path: string, maxBytes: number) {
  const location = yield* resolveInRoot(root, path)
  return yield* onFile(path, async (): Promise<Buffer> => {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    const file = await fs.open(location, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK)
    try {
      const stats = await file.stat()
      if (!stats.isFile()) throw notAFile(path)
      if (stats.size <= maxBytes) return await file.readFile()
      throw new ToolError({
        code: "FILE_TOO_LARGE",
        message: `File too large: ${path} has ${stats.size} bytes, and the limit is ${maxBytes}.`
      })
    } finally {
      await file.close()
    }
  })
})

/** Writes a file inside `root`, with any missing folders. A crash leaves the old content or the new, never a part. */
export const writeInRoot = Effect.fnUntraced(function* (root: string, path: string, content: string | Uint8Array) {
  const location = yield* resolveInRoot(root, path)
  const write = onFile(path, async () => {
    await fs.mkdir(dirname(location), { recursive: true })
    const old = await fs.stat(location).catch(() => undefined)
    if (old && !old.isFile()) throw notAFile(path)
    if (old) await fs.access(location, constants.W_OK)
    const draft = join(dirname(location), `.${crypto.randomUUID()}.tmp`)
    try {
      await fs.writeFile(draft, content, { flag: "wx", flush: true, mode: old?.mode })
      if (old) await fs.chmod(draft, old.mode)
      await fs.rename(draft, location)
    } catch (cause) {
      await fs.rm(draft, { force: true })
      throw cause
    }
  })
  yield* Effect.uninterruptible(write)
})

const notAFile = (path: string) =>
  new ToolError({ code: "FILE_UNUSABLE", message: `Cannot use ${path}: it is a folder or a device, not a file.` })
