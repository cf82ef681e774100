import * as Effect from "effect/Effect"
import { stat } from "node:fs/promises"
import { relative, sep } from "node:path"
import { ripgrep } from "../process/ripgrep.ts"
import { runProcess } from "../process/runProcess.ts"
import { onFile, readInRoot, resolveInRoot } from "../tools/paths.ts"
import { ToolError } from "../tools/Tool.ts"
import { maxDocumentBytes } from "./limits.ts"
import type { Document } from "./Retrieval.ts"

const maxTotalBytes = 256 * 2 ** 20

const encodingOf = ([first, second]: Uint8Array) => {
  if (first === 0xff && second === 0xfe) return "utf-16le"
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8"
}

const readText = Effect.fnUntraced(function* (root: string, path: string) {
  const bytes = yield* readInRoot(root, path, maxDocumentBytes)
  const notText = () =>
    new ToolError({
      code: "FILE_NOT_TEXT",
      message: `${path} is not UTF-8 or UTF-16 text. Save or export it as UTF-8.`
    })
  const decode = () => new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes)
  const text = yield* Effect.try({ try: decode, catch: notText })
  return text.includes("\0") || text.startsWith("%PDF-") ? yield* notText() : text.replace(/\r\n?/g, "\n")
})

/** The files below a folder, as ripgrep sees them: without hidden files, ignored files and links. */
const filesIn = Effect.fnUntraced(function* (root: string, folder: string) {
  const { exitCode, stderr, stdout, truncated } = yield* runProcess({
    program: yield* ripgrep,
    args: ["--no-config", "--files", "--null", "--no-require-git", "--sort=path", "--path-separator=/", `./${folder}`],
    cwd: root
  }).pipe(Effect.mapError(({ code, message }) => new ToolError({ code, message })))
  // Files missing from a partial list would be forgotten as deleted.
  if (truncated || (exitCode !== 0 && exitCode !== 1)) {
    const why = truncated ? "it has too many files" : stderr.toString("utf8", 0, 1000).trim()
    return yield* new ToolError({ code: "FILE_UNUSABLE", message: `Cannot list ${folder || "."}: ${why}.` })
  }
  return stdout
    .toString()
    .split("\0")
    .slice(0, -1)
    .map((path) => path.replace(/^\.\//, ""))
})

/** Reads files and folders inside the root. A file that is not text fails if it was named, and is skipped if found. */
export const readDocuments = Effect.fnUntraced(function* (givenRoot: string, paths: ReadonlyArray<string>) {
  const root = yield* resolveInRoot(givenRoot, ".")
  const documents: Array<Document> = []
  const folders: Array<string> = []
  const skipped: Array<string> = []
  let total = 0
  const add = (id: string) =>
    Effect.map(readText(root, id), (text) => {
      total += Buffer.byteLength(text)
      documents.push({ id, text, isFile: true })
    })

  for (const path of paths) {
    const location = yield* resolveInRoot(root, path)
    const id = relative(root, location).replaceAll(sep, "/")
    const isFolder = (yield* onFile(path, () => stat(location))).isDirectory()
    if (isFolder) folders.push(id)
    for (const file of isFolder ? yield* filesIn(root, id) : [id]) {
      yield* isFolder ? Effect.catch(add(file), () => Effect.sync(() => skipped.push(file))) : add(file)
      if (total <= maxTotalBytes) continue
      return yield* new ToolError({
        code: "FILE_TOO_LARGE",
        message: `With ${path}, the files hold over ${maxTotalBytes} bytes. Ingest them in several calls.`
      })
    }
  }
  return { documents, folders, skipped }
})
