import * as Effect from "effect/Effect"
import { devNull } from "node:os"
import { type Environment, withoutSecrets } from "../process/environment.ts"
import { runProcess } from "../process/runProcess.ts"
import { WorkspaceError } from "./WorkspaceError.ts"

/** Where git runs. Variables in `env` may point it at another index or repository. */
export interface Place {
  readonly cwd: string
  readonly env?: Environment | undefined
}

export const maxOutputBytes = 128 * 2 ** 20

const settings = [`core.hooksPath=${devNull}`, "core.fsmonitor=false", "core.splitIndex=false", "core.safecrlf=false"]

// Inside a git hook these are set, and would lead every command to the hook's repository.
const redirects = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|NAMESPACE|PREFIX|\w+_PATHSPECS)$/
const inherited = () => Object.fromEntries(Object.entries(withoutSecrets()).filter(([name]) => !redirects.test(name)))

/** Runs git, with no hooks. The caller judges the exit status. */
export const tryGit = ({ cwd, env }: Place, args: ReadonlyArray<string>, stdin?: string | Uint8Array) =>
  runProcess({
    program: "git",
    args: [...settings.flatMap((setting) => ["-c", setting]), ...args],
    cwd,
    env: { ...inherited(), LC_ALL: "C", GIT_OPTIONAL_LOCKS: "0", GIT_TERMINAL_PROMPT: "0", ...env },
    stdin,
    maxOutputBytes
  }).pipe(
    Effect.mapError(
      ({ code, message }) =>
        new WorkspaceError({ code: code === "PROGRAM_MISSING" ? "GIT_MISSING" : "GIT_FAILED", message })
    )
  )

export const complaint = (stderr: Buffer) => stderr.toString("utf8", 0, 2000).trim()

const failed = ({ cwd }: Place, command: string | undefined, why: string) =>
  new WorkspaceError({ code: "GIT_FAILED", message: `git ${command} failed in ${cwd}: ${why}` })

/** The output of a command that must succeed. */
export const gitBytes = Effect.fnUntraced(function* (...[place, args, stdin]: Parameters<typeof tryGit>) {
  const { exitCode, stderr, stdout, truncated } = yield* tryGit(place, args, stdin)
  if (exitCode !== 0) return yield* failed(place, args[0], complaint(stderr))
  return truncated ? yield* failed(place, args[0], `it wrote more than ${maxOutputBytes} bytes.`) : stdout
})

export const git = (...args: Parameters<typeof tryGit>) =>
  Effect.map(gitBytes(...args), (output) => output.toString().replace(/\n$/, ""))

export const succeeds = (place: Place, args: ReadonlyArray<string>) =>
  Effect.map(tryGit(place, args), ({ exitCode }) => exitCode === 0)

export interface Repository extends Place {
  /** The git folder of this worktree, and the one that all worktrees share. */
  readonly gitFolder: string
  readonly commonFolder: string
  /** The way from the top of the worktree to `cwd`. */
  readonly prefix: string
}

/** The repository that looks after a folder. One that ignores the whole folder does not count. */
export const findRepository = Effect.fnUntraced(function* (
  cwd: string
): Effect.fn.Return<Repository | undefined, WorkspaceError> {
  const query = ["--is-inside-work-tree", "--git-dir", "--git-common-dir", "--show-prefix"]
  const { exitCode, stderr, stdout } = yield* tryGit({ cwd }, ["rev-parse", "--path-format=absolute", ...query])
  if (exitCode !== 0) {
    return stderr.includes("not a git repository") ? undefined : yield* failed({ cwd }, "rev-parse", complaint(stderr))
  }
  const [inside, gitFolder = "", commonFolder = "", prefix = ""] = stdout.toString().split("\n")
  if (inside !== "true" || (prefix !== "" && (yield* succeeds({ cwd }, ["check-ignore", "-q", "."])))) return undefined
  return { cwd, gitFolder, commonFolder, prefix }
})

export const requireRepository = Effect.fnUntraced(function* (root: string, purpose: string) {
  const repository = yield* findRepository(root)
  if (repository !== undefined) return repository
  return yield* new WorkspaceError({
    code: "NOT_A_REPOSITORY",
    message: `Cannot ${purpose}: ${root} is not in a git repository, or is ignored by it. Run git init there, or choose another root.`
  })
})
