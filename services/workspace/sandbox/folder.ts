import * as Effect from "effect/Effect"
import * as fs from "node:fs/promises"
import { devNull } from "node:os"
import { join } from "node:path"
import { onDisk, remove } from "../disk.ts"
import { git, type Place } from "../git.ts"
import { holdLock } from "../lock.ts"
import type { Sandbox } from "../Workspace.ts"
import { WorkspaceError } from "../WorkspaceError.ts"

/** Made first and deleted last, so it also tells a sandbox's folder from one of the user's. */
export const lockName = "sandbox-lock"

/** The only part of the folder that a sandboxed program sees. */
export const filesOf = ({ folder }: Sandbox) => join(folder, "files")

/** Makes the sandbox's folder if need be, and has it alone until the scope closes. */
export const enter = Effect.fnUntraced(function* ({ folder }: Sandbox) {
  yield* onDisk(`use the folder ${folder}`, async () => {
    await fs.mkdir(folder, { recursive: true, mode: 0o700 })
    const names = await fs.readdir(folder)
    if (names.length === 0 || names.includes(lockName)) return
    throw new WorkspaceError({
      code: "WORKSPACE_UNUSABLE",
      message: `${folder} holds files that are not a sandbox's. Give the sandbox a folder of its own.`
    })
  })
  yield* holdLock(join(folder, lockName))
})

/**
 * Git on any folder, through a repository kept elsewhere. It reads no configuration from that folder or from the
 * user, so a sandboxed program cannot plant a command for it to run.
 */
export const through = (repository: string, cwd: string): Place => ({
  cwd,
  env: { GIT_DIR: repository, GIT_WORK_TREE: cwd, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: "1" }
})

/** Makes such a repository afresh. It takes files byte for byte, whatever their attributes say. */
export const makeRepository = Effect.fnUntraced(function* (repository: string) {
  yield* onDisk(`make ${repository}`, async () => {
    await remove(repository)
    await fs.mkdir(join(repository, "info"), { recursive: true })
    await fs.writeFile(
      join(repository, "info/attributes"),
      "* -text -filter -ident !eol !diff !working-tree-encoding\n"
    )
  })
  yield* git({ cwd: repository }, ["init", "--quiet", "--bare", "--template=", "."])
})
