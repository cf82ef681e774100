import * as Effect from "effect/Effect"
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { onTestFinished } from "vitest"
import { scratch } from "../../../test/support/folders.ts"
import { WorkspaceService } from "../WorkspaceService.ts"

export const service = Effect.runSync(Effect.provide(WorkspaceService, WorkspaceService.layer))
export const run = Effect.runPromise
export const failure = (effect) => run(Effect.flip(effect))

const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgSign=false"]

export const git = (cwd, ...args) =>
  execFileSync("git", [...identity, ...args], { cwd, encoding: "utf8", stdio: "pipe" }).trim()

export const write = (root, files) => {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
}

export const commit = (root, files = {}) => {
  write(root, files)
  git(root, "add", "--all")
  git(root, "commit", "--allow-empty", "--message", "Change")
}

/** A repository with one commit, and room beside it. */
export const repository = (files = { "a.txt": "one\n" }) => {
  const root = join(scratch(), "the repo")
  mkdirSync(root)
  git(root, "init", "--initial-branch=main")
  commit(root, files)
  return root
}

/** Every file and link outside `.git`, byte for byte. */
export const contents = (root, prefix = "") =>
  Object.fromEntries(
    readdirSync(root).flatMap((name) => {
      const path = join(root, name)
      const stats = lstatSync(path)
      if (name === ".git") return []
      if (stats.isDirectory()) return Object.entries(contents(path, `${prefix}${name}/`))
      if (stats.isSymbolicLink()) return [[prefix + name, `-> ${readlinkSync(path)}`]]
      return [[prefix + name + (stats.mode & 0o100 ? "*" : ""), readFileSync(path, "latin1")]]
    })
  )

/** Calls the service in another process, which is killed at its `killAt`th change to a file or start of git. */
export const inProcess = async (method, args, killAt = 0) => {
  const script = join(import.meta.dirname, "caller.ts")
  const child = spawn(process.execPath, [script, JSON.stringify({ method, args, killAt })], {
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, TMPDIR: scratch() }
  })
  onTestFinished(() => void child.kill("SIGKILL"))
  const [output, [, signal]] = await Promise.all([child.stdout.toArray(), once(child, "close")])
  return signal === null ? JSON.parse(output.join("")) : "killed"
}
