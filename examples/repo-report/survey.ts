import { extname, resolve } from "node:path"
import { git, type Tally, tally } from "./git.ts"

export interface Repository {
  root: string
  /** Later steps read this commit, so that a resumed run agrees with itself though the branch has moved. */
  head: string
  branch: string
  shallow: boolean
}

export const repository = async ({ input, cwd }: { input: { path?: string }; cwd: string }) => {
  let root = resolve(cwd, input.path ?? ".")
  const ask = async (...args: Array<string>) => (await git(root, "rev-parse", ...args)).trimEnd()
  try {
    root = await ask("--show-toplevel")
  } catch (error) {
    const { stderr } = error as { stderr?: string }
    return { root, state: "unreadable", problem: stderr?.trim().replace(/^fatal: /, "") || "git is not installed." }
  }
  const head = await ask("--verify", "--quiet", "HEAD").catch(() => undefined)
  if (head === undefined) return { root, state: "empty", problem: "it has no commits yet." }
  const shallow = (await ask("--is-shallow-repository")) === "true"
  return { root, state: "ready", head, branch: await ask("--abbrev-ref", "HEAD"), shallow }
}

export const files = async ({ repo }: { repo: Repository }) => {
  const listing = await git(repo.root, "ls-tree", "-r", "-z", "--long", repo.head)
  const sizes: Tally = [...listing.matchAll(/ blob \w+ +(\d+)\t([^\0]+)/g)].map(([, size, path]) => [path!, +size!])
  return {
    count: sizes.length,
    bytes: sizes.reduce((sum, [, size]) => sum + size, 0),
    kinds: tally(sizes.map(([path, size]) => [extname(path) || "no extension", size])).slice(0, 5),
    largest: tally(sizes).slice(0, 5)
  }
}

/** Work that is not on the current branch yet. */
export const pending = async ({ repo }: { repo: Repository }) => {
  const lines = async (...args: Array<string>) => (await git(repo.root, ...args)).split("\n").filter(Boolean)
  const changes = await lines("status", "--porcelain")
  const untracked = changes.filter((line) => line.startsWith("??")).length
  return {
    changed: changes.length - untracked,
    untracked,
    stashes: (await lines("stash", "list")).length,
    branches: await lines("for-each-ref", "--no-merged", repo.head, "--format=%(refname:short)", "refs/heads")
  }
}
