import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import * as fs from "node:fs/promises"
import { basename, dirname, join, resolve, sep } from "node:path"
import { digest, ifMissing, onDisk, readText, realLocation, remove, writeWhole } from "./disk.ts"
import { findRepository, git, type Repository, requireRepository, succeeds, tryGit } from "./git.ts"
import { holdLock } from "./lock.ts"
import type { Workspace, Worktree, WorktreeRemoval, WorktreeRequest } from "./Workspace.ts"
import { WorkspaceError } from "./WorkspaceError.ts"

/**
 * A worktree is built in a draft folder beside its path, and taken apart there. One rename moves it in or out, so what
 * is at the path is always whole, and what is in the draft never holds anyone's work.
 */
interface Site {
  readonly repository: Repository
  readonly path: string
  readonly draft: string
  readonly defaultBranch: string
}

/** In a worktree's git folder. It marks the worktree as ours, and holds the branch that it was made for. */
const branchRecord = "effectoon-branch"

const invalid = (message: string) => new WorkspaceError({ code: "WORKTREE_INVALID", message })
const conflict = (message: string) => new WorkspaceError({ code: "WORKTREE_CONFLICT", message })

/** Takes the repository's lock, since git itself can fail when two worktrees are added at once. */
const enter = Effect.fnUntraced(function* (root: string, given: string) {
  if (given === "" || given.includes("\n")) return yield* invalid("A worktree's path must be one line, and not empty.")
  const repository = yield* requireRepository(root, "use a worktree")
  const path = yield* onDisk(`use the path ${given}`, () => realLocation(resolve(root, given)))
  yield* holdLock(join(repository.commonFolder, "effectoon-lock"))
  const id = digest(path).slice(0, 12)
  const defaultBranch = `effectoon/${basename(path).replace(/\W+/g, "-").slice(0, 60)}-${id}`
  return { repository, path, draft: join(dirname(path), `effectoon-draft-${id}`), defaultBranch } satisfies Site
})

/** Clears what a crash left of this worktree, and any record so incomplete that git would fail on reading it. */
const clearRemains = ({ draft, repository }: Site) =>
  onDisk(`clear ${draft}`, async () => {
    await remove(draft)
    const records = join(repository.commonFolder, "worktrees")
    for (const name of (await fs.readdir(records).catch(ifMissing)) ?? []) {
      if (!name.startsWith("effectoon-draft-")) continue
      const record = join(records, name)
      const link = (await readText(join(record, "gitdir")))?.trim()
      const unfinished = !link || !existsSync(join(record, branchRecord))
      if (unfinished || (name.startsWith(basename(draft)) && !existsSync(resolve(record, link)))) await remove(record)
    }
  })

/** The worktree at the path, if there is one of this repository, and the branch that we made it for. */
const find = Effect.fnUntraced(function* ({ path, repository }: Site) {
  const found = existsSync(join(path, ".git")) ? yield* findRepository(path) : undefined
  if (found?.commonFolder !== repository.commonFolder || found.prefix !== "") return undefined
  return { ...found, madeFor: yield* onDisk(`read ${path}`, () => readText(join(found.gitFolder, branchRecord))) }
})

const create = Effect.fnUntraced(function* (site: Site, branch: string, base: string) {
  const { draft, path, repository } = site
  const ref = `refs/heads/${branch}`
  yield* onDisk(`make a worktree at ${path}`, async () => {
    if (existsSync(path) && !((await fs.stat(path)).isDirectory() && (await fs.readdir(path)).length === 0)) {
      throw conflict(`${path} exists and is not a worktree of this repository. Move it away, or choose another path.`)
    }
    // A draft means that a git of ours was killed, perhaps while it held the branch's lock.
    if (existsSync(draft)) await remove(join(repository.commonFolder, `${ref}.lock`))
  })
  yield* clearRemains(site)
  yield* onDisk(`make a worktree at ${path}`, () => fs.mkdir(draft, { recursive: true }))

  if (yield* succeeds(repository, ["show-ref", "--verify", "--quiet", ref])) {
    const user = yield* git(repository, ["for-each-ref", "--format=%(worktreepath)", ref])
    if (user !== "") return yield* conflict(`The branch ${branch} is checked out at ${user}. Choose another branch.`)
  } else {
    const start = yield* tryGit(repository, ["rev-parse", "--verify", "--end-of-options", `${base}^{commit}`])
    if (start.exitCode !== 0) {
      return yield* invalid(
        `A worktree cannot start from ${base}: it names no commit. A new repository needs a first one.`
      )
    }
    yield* git(repository, ["update-ref", ref, start.stdout.toString().trim(), ""])
  }
  yield* git(repository, ["worktree", "add", "--quiet", draft, branch])
  const gitFolder = yield* git({ cwd: draft }, ["rev-parse", "--absolute-git-dir"])
  yield* onDisk(`make a worktree at ${path}`, async () => {
    await fs.mkdir(join(draft, repository.prefix), { recursive: true })
    await writeWhole(join(gitFolder, branchRecord), branch)
    await writeWhole(join(gitFolder, "gitdir"), `${join(path, ".git")}\n`)
    await fs.rmdir(path).catch(ifMissing)
    await fs.rename(draft, path)
  })
})

export const openWorktree = Effect.fn("Workspace.openWorktree")(function* (
  { root }: Workspace,
  request: WorktreeRequest
) {
  const site = yield* enter(root, request.path)
  const { path, repository } = site
  const opened = (branch: string, created: boolean): Worktree => ({
    path,
    root: resolve(path, repository.prefix),
    branch,
    created
  })

  const found = yield* find(site)
  if (found === undefined) {
    const { base = "HEAD", branch = site.defaultBranch } = request
    if (/^(-|HEAD$|@$)/.test(branch) || !(yield* succeeds(repository, ["check-ref-format", `refs/heads/${branch}`]))) {
      return yield* invalid(`Git does not allow ${JSON.stringify(branch)} as the name of a branch. Choose another.`)
    }
    yield* create(site, branch, base).pipe(Effect.tapError(() => Effect.ignore(clearRemains(site))))
    return opened(branch, true)
  }
  if (found.gitFolder === found.commonFolder || found.gitFolder === repository.gitFolder) {
    return yield* conflict(`${path} is the checkout that the worktree should stand apart from. Choose another path.`)
  }
  // Steps may have switched branches since. What counts is the branch that it was made for.
  const branch = found.madeFor ?? (yield* git(found, ["rev-parse", "--abbrev-ref", "HEAD"]))
  if (request.branch === undefined || request.branch === branch) return opened(branch, false)
  return yield* conflict(
    `The worktree ${path} is for the branch ${branch}, not ${request.branch}. Choose another path.`
  )
}, Effect.scoped)

/** Whether one of the user's other branches holds every commit of these revisions. */
const isMerged = (place: Repository, branch: string, revisions: ReadonlyArray<string>) => {
  const others = [`--exclude=${branch}`, "--exclude=effectoon/*", "--branches"]
  const unmerged = git(place, ["rev-list", "-1", "--ignore-missing", ...revisions, "--not", ...others, "--"])
  return Effect.map(unmerged, (commit) => commit === "")
}

const reasonToKeep = Effect.fnUntraced(function* (worktree: Repository, branch: string) {
  if (existsSync(join(worktree.gitFolder, "locked"))) return "locked"
  const listed = yield* git(worktree, ["worktree", "list", "--porcelain"])
  if (listed.includes(`worktree ${worktree.cwd}${sep}`) || existsSync(join(worktree.gitFolder, "modules"))) {
    return "holds-repositories"
  }
  const status = yield* git(worktree, ["status", "--porcelain", "--untracked-files=normal", "--ignore-submodules=none"])
  if (status !== "") return "uncommitted"
  return (yield* isMerged(worktree, branch, ["HEAD", `refs/heads/${branch}`])) ? undefined : "unmerged"
})

export const removeWorktree = Effect.fn("Workspace.removeWorktree")(function* ({ root }: Workspace, path: string) {
  const site = yield* enter(root, path)
  const { defaultBranch, draft, repository } = site
  if (existsSync(site.path)) {
    const found = yield* find(site)
    const reason: WorktreeRemoval | undefined =
      found?.madeFor === undefined ? "not-ours" : yield* reasonToKeep(found, found.madeFor)
    if (reason !== undefined) return reason
    yield* onDisk(`remove ${path}`, () => fs.rename(site.path, draft))
  }
  yield* clearRemains(site)
  if (yield* isMerged(repository, defaultBranch, [`refs/heads/${defaultBranch}`])) {
    // Git refuses if the branch is gone already or checked out elsewhere. Either is as it should be.
    yield* tryGit(repository, ["branch", "--delete", "--force", defaultBranch])
  }
  return "removed"
}, Effect.scoped)
