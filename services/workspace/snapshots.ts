import * as Effect from "effect/Effect"
import { join, posix } from "node:path"
import { digest, onDisk } from "./disk.ts"
import { findRepository, git, type Repository, requireRepository, succeeds, tryGit } from "./git.ts"
import {
  deleteFile,
  fileAt,
  gitNames,
  inScope,
  joinNames,
  type Name,
  occupantOf,
  readable,
  splitNames
} from "./names.ts"
import { withScratchIndex, writeTree } from "./scratchIndex.ts"
import type { Restored, Workspace } from "./Workspace.ts"
import { WorkspaceError } from "./WorkspaceError.ts"

const refsOf = (owner: string) => `refs/effectoon/${digest(owner)}/`

const repositoryIfAny = (root: string) =>
  Effect.catchIf(
    findRepository(root),
    ({ code }) => code === "GIT_MISSING",
    () => Effect.undefined
  )

const save = Effect.fnUntraced(function* (workspace: Workspace, repository: Repository, owner: string) {
  const place = yield* withScratchIndex(repository, join(repository.gitFolder, "index"))
  yield* git(place, ["add", "--update"])
  const listed = yield* gitNames(place, ["ls-files", "-z", "-v", "--cached", "--others", "--exclude-standard"])
  const tagged = (tag: RegExp) => listed.filter((entry) => tag.test(entry)).map((entry) => entry.slice(2))
  // Git overlooks edits to files marked assume-unchanged or skip-worktree, so those are added afresh.
  const overlooked = yield* Effect.filter(tagged(/^[hsS]/), (name) =>
    onDisk(`read ${readable(name)}`, async () => (await fileAt(workspace.root, name)) !== undefined)
  )
  if (overlooked.length > 0)
    yield* git(place, ["update-index", "--force-remove", "-z", "--stdin"], joinNames(overlooked))
  // A repository inside this one is listed with a closing slash, which puts it out of scope.
  const tree = yield* writeTree(place, [...overlooked, ...tagged(/^\?/).filter(inScope(workspace))])

  // With no parent and a fixed date, the id depends on the files alone.
  const signature = "Effectoon <> 0 +0000"
  const commit = `tree ${tree}\nauthor ${signature}\ncommitter ${signature}\n\nWorkspace snapshot\n`
  const id = yield* git(repository, ["hash-object", "-t", "commit", "-w", "--stdin"], commit)
  if ((yield* git(repository, ["for-each-ref", `--points-at=${id}`, refsOf(owner)])) === "") {
    // A fresh name cannot meet a lock, whether of a parallel step or of a git that was killed.
    yield* git(repository, ["update-ref", refsOf(owner) + crypto.randomUUID(), id])
  }
  return id
}, Effect.scoped)

export const snapshot = Effect.fn("Workspace.snapshot")(function* (workspace: Workspace, owner: string) {
  const repository = yield* repositoryIfAny(workspace.root)
  return repository && (yield* save(workspace, repository, owner))
})

export const keepSnapshots = Effect.fn("Workspace.keepSnapshots")(function* (
  { root }: Workspace,
  owner: string,
  ids: ReadonlyArray<string>
) {
  const repository = yield* repositoryIfAny(root)
  const commands = [...new Set(ids)].map((id) => `create ${refsOf(owner)}${crypto.randomUUID()} ${id}\n`)
  if (repository !== undefined) yield* git(repository, ["update-ref", "--stdin"], commands.join(""))
})

export const deleteSnapshots = Effect.fn("Workspace.deleteSnapshots")(function* ({ root }: Workspace, owner: string) {
  const repository = yield* repositoryIfAny(root)
  if (repository === undefined) return 0
  const commands = yield* git(repository, ["for-each-ref", "--format=delete %(refname)", refsOf(owner)])
  if (commands === "") return 0
  yield* git(repository, ["update-ref", "--stdin"], `${commands}\n`)
  return commands.split("\n").length
})

interface Change {
  readonly name: Name
  readonly status: string
}

/** What turns one snapshot into another, below the root. Submodules are left as they are. */
const changesBetween = Effect.fnUntraced(function* (repository: Repository, from: string, to: string) {
  const options = ["-r", "-z", "--relative", "--no-renames", "--ignore-submodules=all", "--name-status"]
  const fields = yield* gitNames(repository, ["diff-tree", ...options, from, to])
  return fields.flatMap((name, at): Array<Change> => (at % 2 === 1 ? [{ name, status: fields[at - 1] ?? "" }] : []))
})

const ignoredAmong = Effect.fnUntraced(function* (repository: Repository, names: ReadonlyArray<Name>) {
  // The leading dot keeps a name that starts with a colon from being read as a pattern.
  const paths = joinNames(names.map((name) => `./${name}`))
  const { stdout } = yield* tryGit(repository, ["check-ignore", "--no-index", "-z", "--stdin"], paths)
  return new Set(splitNames(stdout).map((path) => path.slice(2)))
})

export const restore = Effect.fn("Workspace.restore")(function* (workspace: Workspace, owner: string, id: string) {
  const { root } = workspace
  const repository = yield* requireRepository(root, "restore a snapshot")
  if (!/^[\da-f]{40,64}$/.test(id) || !(yield* succeeds(repository, ["cat-file", "-e", `${id}^{tree}`]))) {
    return yield* new WorkspaceError({
      code: "SNAPSHOT_NOT_FOUND",
      message: `The repository at ${root} has no snapshot ${id}. It was pruned, or taken in another clone. No file was changed.`
    })
  }
  const saved = yield* save(workspace, repository, owner)
  const wanted = inScope(workspace)
  const changes = (yield* changesBetween(repository, saved, id)).filter(({ name }) => wanted(name))
  const target = yield* withScratchIndex(repository)
  yield* git(target, ["read-tree", id])

  const skipped: Array<Name> = []
  let changed = 0

  const carryOut = Effect.fnUntraced(function* (changes: ReadonlyArray<Change>) {
    const extra = changes.filter(({ status }) => status === "D").map(({ name }) => name)
    const ignored = yield* ignoredAmong(repository, extra)
    const toWrite: Array<Name> = []
    yield* onDisk(`restore the files of ${root}`, async () => {
      for (const name of extra) if (!ignored.has(name)) await deleteFile(root, name)
      for (const { name, status } of changes) {
        // Whatever stands in a new file's way is not in the saved snapshot, so overwriting it would lose it.
        if (status === "A" && (await occupantOf(root, name))) skipped.push(name)
        else if (status !== "D") toWrite.push(name)
      }
    })
    yield* git(target, ["checkout-index", "--force", "-z", "--stdin"], joinNames(toWrite))
    changed += extra.length - ignored.size + toWrite.length
  })

  // The rules come back first. A file that they kept out of the snapshot is then not mistaken for a new one.
  const isRules = ({ name }: Change) => posix.basename(name) === ".gitignore"
  yield* carryOut(changes.filter(isRules))
  yield* carryOut(changes.filter((change) => !isRules(change)))
  return { saved, changed, skipped: skipped.map(readable) } satisfies Restored
}, Effect.scoped)
