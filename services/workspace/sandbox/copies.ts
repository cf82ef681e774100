import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { existsSync } from "node:fs"
import * as fs from "node:fs/promises"
import { join } from "node:path"
import { ifMissing, onDisk, readText, remove, writeWhole } from "../disk.ts"
import { complaint, findRepository, git, maxOutputBytes, type Place, tryGit } from "../git.ts"
import { copyFile, fileAt, gitNames, inScope, joinNames, type Name, occupantOf, pathOf, readable } from "../names.ts"
import { withScratchIndex, writeTree } from "../scratchIndex.ts"
import type { Patch, Sandbox } from "../Workspace.ts"
import { WorkspaceError } from "../WorkspaceError.ts"
import { enter, filesOf, lockName, makeRepository, through } from "./folder.ts"

/** Written once the copy is whole. */
const Baseline = Schema.fromJsonString(Schema.Struct({ tree: Schema.String, bytes: Schema.Number }))

const baselineFile = ({ folder }: Sandbox) => join(folder, "baseline.json")
const repositoryOf = ({ folder }: Sandbox) => join(folder, "git")

const readBaseline = (sandbox: Sandbox) =>
  onDisk(`read ${baselineFile(sandbox)}`, async () => {
    const text = await readText(baselineFile(sandbox))
    return text === undefined ? undefined : Schema.decodeSync(Baseline)(text)
  })

/** The files that git does not ignore, with those of submodules and inner repositories, but not of inner worktrees. */
const listFiles = Effect.fnUntraced(function* (
  sandbox: Sandbox,
  place: Place,
  prefix: Name = ""
): Effect.fn.Return<Array<Name>, WorkspaceError> {
  const wanted = inScope({ root: sandbox.root, exclude: [...(sandbox.exclude ?? []), sandbox.folder] })
  const files: Array<Name> = []
  const folders: Array<Name> = []
  const listed = yield* gitNames(place, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"])
  yield* onDisk(`read ${place.cwd}`, async () => {
    for (const entry of new Set(listed)) {
      const name = entry.replace(/\/$/, "")
      if (!wanted(prefix + name)) continue
      if (await fileAt(place.cwd, name)) files.push(prefix + name)
      else if (await holdsRepository(place.cwd, name, entry === name)) folders.push(name)
    }
  })
  const inner = yield* Effect.forEach(folders, (name) => {
    const { cwd, env } = through(repositoryOf(sandbox), join(place.cwd, readable(name)))
    return listFiles(
      sandbox,
      { cwd, env: { ...env, GIT_INDEX_FILE: join(sandbox.folder, "none") } },
      `${prefix}${name}/`
    )
  })
  return files.concat(inner.flat())
})

// A submodule's `.git` is a file, and so is a worktree's. Only the submodule is tracked.
const holdsRepository = async (folder: string, name: Name, tracked: boolean) => {
  const found = await occupantOf(folder, `${name}/.git`)
  return found?.name === `${name}/.git` && (tracked || found.stats.isDirectory())
}

export const copy = Effect.fn("Workspace.copy")(function* (sandbox: Sandbox) {
  const { root } = sandbox
  const [path, repository] = [filesOf(sandbox), repositoryOf(sandbox)]
  const source = (yield* findRepository(root)) ?? through(repository, root)
  yield* enter(sandbox)
  const made = yield* readBaseline(sandbox)
  if (made !== undefined) return { path, bytes: made.bytes }

  yield* makeRepository(repository)
  const names = yield* listFiles(sandbox, source)
  yield* onDisk(`make ${path}`, () => remove(path).then(() => fs.mkdir(path)))
  const copyOne = (name: Name) =>
    onDisk(`copy ${readable(name)} from ${root}`, async () => {
      // A parallel step may have deleted it since it was listed.
      await copyFile(root, name, path).catch(ifMissing)
      return (await fs.lstat(pathOf(path, name)).catch(ifMissing))?.size ?? 0
    })
  const bytes = (yield* Effect.forEach(names, copyOne, { concurrency: 8 })).reduce((sum, size) => sum + size, 0)
  const tree = yield* writeTree(through(repository, path), names)
  yield* onDisk(`make ${path}`, () => writeWhole(baselineFile(sandbox), Schema.encodeSync(Baseline)({ tree, bytes })))
  return { path, bytes }
}, Effect.scoped)

export const diff = Effect.fn("Workspace.diff")(function* (sandbox: Sandbox) {
  const baseline = yield* readBaseline(sandbox)
  if (baseline === undefined) {
    return yield* new WorkspaceError({
      code: "SANDBOX_NOT_FOUND",
      message: `There is no copy of the workspace in ${sandbox.folder}. Run the sandbox again.`
    })
  }
  const repository = repositoryOf(sandbox)
  const place = yield* withScratchIndex(through(repository, filesOf(sandbox)), join(repository, "index"))
  // Deletions go first and by name: git would otherwise look for them behind links, or inside inner repositories.
  const present = yield* listFiles(sandbox, place)
  const kept = new Set(present)
  const gone = (yield* gitNames(place, ["ls-files", "-z"])).filter((name) => !kept.has(name))
  yield* git(place, ["update-index", "--force-remove", "-z", "--stdin"], joinNames(gone))
  const compare = ["diff-tree", "-r", "--no-renames", baseline.tree, yield* writeTree(place, present)]

  const { exitCode, stderr, stdout, truncated } = yield* tryGit(place, [...compare, "--patch", "--binary"])
  if (exitCode !== 0) return yield* new WorkspaceError({ code: "GIT_FAILED", message: complaint(stderr) })
  if (truncated) {
    return yield* new WorkspaceError({
      code: "PATCH_TOO_LARGE",
      message: `The changes in ${place.cwd} make a patch of over ${maxOutputBytes} bytes. List build output in .gitignore.`
    })
  }
  const rows = (yield* gitNames(place, [...compare, "--numstat", "-z"])).map((row) => row.split("\t"))
  // A binary file has dashes for its counts.
  const total = (column: number) => rows.reduce((sum, row) => sum + (Number(row[column]) || 0), 0)
  return { diff: stdout, files: rows.length, insertions: total(0), deletions: total(1) } satisfies Patch
}, Effect.scoped)

/** Build tools leave read-only folders, whose files cannot be deleted. */
const makeWritable = async (folder: string, name: Name): Promise<void> => {
  await fs.chmod(pathOf(folder, name), 0o700)
  for (const entry of await fs.readdir(pathOf(folder, name), { withFileTypes: true, encoding: "latin1" })) {
    if (entry.isDirectory()) await makeWritable(folder, `${name}/${entry.name}`)
  }
}

export const discard = Effect.fn("Workspace.discard")(function* (sandbox: Sandbox) {
  const { folder } = sandbox
  if (!existsSync(folder)) return
  const empty = onDisk(`delete ${folder}`, async () => {
    await remove(baselineFile(sandbox))
    await makeWritable(folder, ".")
    for (const name of await fs.readdir(folder)) if (name !== lockName) await remove(join(folder, name))
  })
  yield* Effect.scoped(Effect.andThen(enter(sandbox), empty))
  yield* onDisk(`delete ${folder}`, () => remove(folder))
})
