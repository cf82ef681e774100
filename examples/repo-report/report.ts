import { basename } from "node:path"
import type { Tally } from "./git.ts"
import type { History } from "./history.ts"
import type * as Survey from "./survey.ts"

interface Scope {
  repo: Survey.Repository
  files: Awaited<ReturnType<typeof Survey.files>>
  pending: Awaited<ReturnType<typeof Survey.pending>>
  history: History
}

const count = (n: number, one: string, many = `${one}s`) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`
const size = (bytes: number) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`)

/** Indented, so that it lines up both in a terminal and as Markdown, and names are never taken for markup. */
const chart = (title: string, rows: Tally, show: (value: number) => string = String) => {
  const most = Math.max(1, ...rows.map(([, value]) => value))
  const bar = (value: number) => "█".repeat(Math.ceil((value / most) * 20)).padEnd(20)
  const line = ([name, value]: Tally[0]) =>
    `    ${show(value).padStart(8)} ${bar(value)} ${name.replace(/\p{Cc}/gu, "?")}`
  return rows.length === 0 ? [] : [`## ${title}`, rows.map(line).join("\n")]
}

const unfinished = ({ changed, untracked, stashes, branches }: Scope["pending"]) =>
  [
    changed && `- ${count(changed, "file")} changed and not committed`,
    untracked && `- ${count(untracked, "untracked path")}`,
    stashes && `- ${count(stashes, "stash", "stashes")}`,
    branches.length && `- ${count(branches.length, "branch", "branches")} not merged: ${branches.join(", ")}`
  ].filter(Boolean)

export const render = ({ repo, files, pending, history }: Scope) => {
  const place = repo.branch === "HEAD" ? "a detached HEAD" : repo.branch
  return [
    `# ${basename(repo.root)}`,
    `${count(files.count, "file")} (${size(files.bytes)}) on ${place} at ${repo.head.slice(0, 7)}. ` +
      `${count(history.commits, "commit")} by ${count(history.authors.length, "author")}.`,
    ...(history.complete ? [] : ["Older commits were not read. Raise maxIterations in the workflow to read more."]),
    ...(repo.shallow ? ["This clone is shallow, so older history is missing. `git fetch --unshallow` gets it."] : []),
    ...chart("Files that change most, in commits", history.paths.filter(([, commits]) => commits > 1).slice(0, 10)),
    ...chart("Commits by author", history.authors.slice(0, 5)),
    ...chart("Commits by month", history.months.toSorted(([a], [b]) => a.localeCompare(b)).slice(-12)),
    ...chart("Kinds of file", files.kinds, size),
    ...chart("Largest files", files.largest, size),
    "## Unfinished work",
    unfinished(pending).join("\n") || "None."
  ].join("\n\n")
}
