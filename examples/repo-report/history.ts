import { git, type Tally, tally } from "./git.ts"
import type { Repository } from "./survey.ts"

const pageSize = 250
/** A step's output is stored, so the long tail of files that seldom change is dropped after each page. */
const mostPaths = 2000

export interface History {
  commits: number
  complete: boolean
  authors: Tally
  months: Tally
  paths: Tally
}

export const nextPage = async ({ repo, history }: { repo: Repository; history?: History }): Promise<History> => {
  const { commits = 0, authors = [], months = [], paths = [] } = history ?? {}
  const range = [`--skip=${commits}`, `--max-count=${pageSize + 1}`, repo.head, "--"]
  const format = ["--format=%x00%as %aN", "--name-only", "--no-renames", "--no-show-signature", "-z"]
  // No path is empty, so two NULs in a row can only start a commit.
  const log = await git(repo.root, "log", ...format, ...range)
  const found = `\0${log}`.split("\0\0").slice(1)
  const page = found.slice(0, pageSize).map((commit) => {
    const [heading = "", ...changed] = commit.split(/\0\n?/).filter(Boolean)
    return { month: heading.slice(0, 7), author: heading.slice(11), changed }
  })
  const add = (totals: Tally, names: Array<string>) => tally([...totals, ...names.map((name): Tally[0] => [name, 1])])
  return {
    commits: commits + page.length,
    complete: found.length <= pageSize,
    authors: add(
      authors,
      page.map(({ author }) => author)
    ),
    months: add(
      months,
      page.map(({ month }) => month)
    ),
    paths: add(
      paths,
      page.flatMap(({ changed }) => changed)
    ).slice(0, mostPaths)
  }
}
