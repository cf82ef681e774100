import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import * as Semaphore from "effect/Semaphore"
import { isUtf8 } from "node:buffer"
import { createHash } from "node:crypto"
import { relative, sep } from "node:path"
import { stateFolderName } from "../../persistence/stateFolder.ts"
import { defineTool } from "../defineTool.ts"
import { readInRoot, resolveInRoot, writeInRoot } from "../paths.ts"
import { type Tool, ToolError } from "../Tool.ts"
import { patched } from "./patch.ts"

const Path = Schema.String.annotate({ description: "A file's path, from the root folder" })

// Even reading is refused: closing any descriptor of a SQLite file drops this process's locks on it.
const refuseState = Effect.fnUntraced(function* (root: string, path: string) {
  const fromRoot = relative(yield* resolveInRoot(root, "."), yield* resolveInRoot(root, path))
  if (fromRoot.split(sep)[0]?.toLowerCase() !== stateFolderName) return
  return yield* new ToolError({
    code: "PATH_RESERVED",
    message: `${path} is in ${stateFolderName}, which holds the state of runs. Use another folder.`
  })
})

const refuseLarge = (what: "Content" | "Patch", text: string, maxBytes: number) => {
  const bytes = Buffer.byteLength(text)
  if (bytes <= maxBytes) return Effect.void
  const message = `${what} too large: it has ${bytes} bytes, and the limit is ${maxBytes}.`
  return Effect.fail(new ToolError({ code: `${what.toUpperCase()}_TOO_LARGE`, message }))
}

/** The journal keeps the hash and size of a bulky field in its place. */
const loggingDigestOf = (field: string, tool: Tool): Tool => ({
  ...tool,
  logged: (input) => {
    if (!Predicate.hasProperty(input, field) || !Predicate.isString(input[field])) return input
    const text = input[field]
    const digest = { sha256: createHash("sha256").update(text).digest("hex"), bytes: Buffer.byteLength(text) }
    return { ...(input as Schema.JsonObject), [field]: digest }
  }
})

// Models send calls side by side, and two edits of one file must not both start from its old text.
const oneChangeAtATime = Semaphore.makeUnsafe(1).withPermits(1)

const read = defineTool({
  name: "read",
  description: "Reads a text file.",
  input: Schema.Struct({ path: Path }),
  execute: Effect.fnUntraced(function* ({ path }, { root, maxOutputBytes }) {
    yield* refuseState(root, path)
    return (yield* readInRoot(root, path, maxOutputBytes)).toString()
  })
})

const write = defineTool({
  name: "write",
  description: "Creates or replaces a text file, and makes any missing folders.",
  input: Schema.Struct({ path: Path, content: Schema.String }),
  execute: Effect.fnUntraced(function* ({ path, content }, { root, maxOutputBytes }) {
    yield* refuseLarge("Content", content, maxOutputBytes)
    yield* refuseState(root, path)
    yield* oneChangeAtATime(writeInRoot(root, path, content))
    return "ok"
  })
})

const edit = defineTool({
  name: "edit",
  description: "Changes an existing file by a unified diff. Its context lines must match the file exactly.",
  input: Schema.Struct({
    path: Path,
    patch: Schema.String.annotate({ description: "A unified diff of this one file, with hunks like @@ -1,3 +1,4 @@" })
  }),
  execute: ({ path, patch }, { root, maxOutputBytes }) =>
    Effect.gen(function* () {
      yield* refuseLarge("Patch", patch, maxOutputBytes)
      yield* refuseState(root, path)
      const old = yield* readInRoot(root, path, maxOutputBytes)
      const failed = (why: string) =>
        new ToolError({ code: "PATCH_FAILED", message: `Failed to apply patch to ${path}: ${why}` })
      if (!isUtf8(old)) return yield* failed("it is not UTF-8 text.")
      const text = yield* Effect.mapError(Effect.fromResult(patched(old.toString(), patch)), failed)
      yield* writeInRoot(root, path, text)
      return "ok"
    }).pipe(oneChangeAtATime)
})

export const tools: ReadonlyArray<Tool> = [read, loggingDigestOf("content", write), loggingDigestOf("patch", edit)]
