import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Semaphore from "effect/Semaphore"
import { existsSync } from "node:fs"
import * as fs from "node:fs/promises"
import { join, posix } from "node:path"
import { digest, onDisk, readText, remove, writeWhole } from "../disk.ts"
import { complaint, tryGit } from "../git.ts"
import { copyFile, deleteFile, fileAt, inScope, type Name, occupantOf, pathOf, readable, splitNames } from "../names.ts"
import type { Sandbox } from "../Workspace.ts"
import { WorkspaceError } from "../WorkspaceError.ts"
import { enter, makeRepository, through } from "./folder.ts"

// `git apply` can be killed with half a file written, and some patches fit twice. So it runs on a stage that holds
// copies of the touched files, and the outcome is recorded as a plan. Only then do the files move into the root, each
// by a rename. After a crash the plan tells which of them already have.

/** Each file's fingerprint before and after the patch, or null where there is no file. */
const Plan = Schema.Array(
  Schema.Struct({ name: Schema.String, before: Schema.NullOr(Schema.String), after: Schema.NullOr(Schema.String) })
)
type Plan = typeof Plan.Type
const StoredPlan = Schema.fromJsonString(Plan)

const isExecutable = (mode: number) => (mode & 0o100) !== 0

const fingerprint = async (folder: string, name: Name) => {
  const stats = await fileAt(folder, name)
  if (stats === undefined) return null
  if (stats.isSymbolicLink()) return `link ${digest(await fs.readlink(pathOf(folder, name), "buffer"))}`
  return `${isExecutable(stats.mode) ? "program" : "file"} ${digest(await fs.readFile(pathOf(folder, name)))}`
}

const conflict = ({ root }: Sandbox, why: string) =>
  new WorkspaceError({
    code: "PATCH_CONFLICT",
    message: `The sandbox's patch does not fit ${root}. Undo the change that is in its way, or run the sandbox again.\n${why}`
  })

const makePlan = Effect.fnUntraced(function* (sandbox: Sandbox, work: string, diff: Uint8Array) {
  const { root } = sandbox
  const [stage, repository] = [join(work, "stage"), join(work, "git")]
  const place = through(repository, stage)
  yield* makeRepository(repository)
  yield* onDisk(`make ${stage}`, () => remove(stage).then(() => fs.mkdir(stage)))

  const invalid = (why: string) =>
    new WorkspaceError({ code: "PATCH_INVALID", message: `The patch was refused, and no file was changed: ${why}` })
  const listed = yield* tryGit(place, ["apply", "--numstat", "-z"], diff)
  if (listed.exitCode !== 0) return yield* invalid(complaint(listed.stderr))
  const names = [...new Set(splitNames(listed.stdout).map((row) => row.replace(/^\S+\t\S+\t/, "")))]
  const wanted = inScope(sandbox)
  const forbidden = names.find((name) => !wanted(name))
  if (forbidden !== undefined) return yield* invalid(`a sandbox may not change ${readable(forbidden)}.`)

  const originals = yield* onDisk(`read the files of ${root}`, async () => {
    const originals = new Map<Name, { readonly mode: number; readonly before: string | null }>()
    for (const name of names) {
      const stats = await fileAt(root, name)
      if (stats === undefined) continue
      await copyFile(root, name, stage)
      originals.set(name, { mode: stats.mode, before: await fingerprint(stage, name) })
    }
    return originals
  })
  const applied = yield* tryGit(place, ["apply", "--whitespace=nowarn"], diff)
  if (applied.exitCode !== 0) return yield* conflict(sandbox, complaint(applied.stderr))

  return yield* onDisk(`read ${stage}`, async () => {
    const plan: Array<Plan[number]> = []
    for (const name of names) {
      const [original, stats] = [originals.get(name), await fileAt(stage, name)]
      // Git knows two modes only, and would make a private file readable by all.
      if (stats?.isFile() && original && !original.before?.startsWith("link")) {
        const execute = isExecutable(stats.mode) ? (original.mode & 0o444) >> 2 : 0
        await fs.chmod(pathOf(stage, name), (original.mode & 0o666) | execute)
      }
      plan.push({ name, before: original?.before ?? null, after: await fingerprint(stage, name) })
    }
    return plan
  })
})

/** Whether nothing is left at this name once the given files are deleted. */
const isCleared = async (root: string, name: Name, deleted: ReadonlySet<Name>): Promise<boolean> => {
  const found = await occupantOf(root, name)
  if (found === undefined) return true
  if (!found.stats.isDirectory()) return deleted.has(found.name)
  for (const child of await fs.readdir(pathOf(root, name), "latin1")) {
    if (!(await isCleared(root, `${name}/${child}`, deleted))) return false
  }
  return true
}

/** The part of the plan that is still to do. It throws if any of that would overwrite what the plan has not seen. */
const remainderOf = async (sandbox: Sandbox, plan: Plan) => {
  const deleted = new Set(plan.filter(({ after }) => after === null).map(({ name }) => name))
  const remainder: Array<Plan[number]> = []
  for (const step of plan) {
    const now = await fingerprint(sandbox.root, step.name)
    if (now === step.after) continue
    if (now !== step.before || (now === null && !(await isCleared(sandbox.root, step.name, deleted)))) {
      throw conflict(sandbox, `${readable(step.name)} has changed, or something else is in its place.`)
    }
    remainder.push(step)
  }
  return remainder
}

const carryOut = async (root: string, stage: string, steps: Plan) => {
  for (const { name, after } of steps) if (after === null) await deleteFile(root, name)
  for (const { name, before, after } of steps) {
    if (after === null) continue
    const draft = posix.join(posix.dirname(name), ".effectoon-draft")
    await remove(pathOf(root, draft))
    await copyFile(stage, name, root, draft)
    // Only empty folders can be here.
    if (before === null) await remove(pathOf(root, name))
    await fs.rename(pathOf(root, draft), pathOf(root, name))
  }
}

/** Parallel sandboxes may change the same file, and each must see what the one before did. */
const turns = Semaphore.makeUnsafe(1)

export const applyPatch = Effect.fn("Workspace.apply")(
  function* (sandbox: Sandbox, diff: Uint8Array) {
    if (diff.length === 0) return
    yield* enter(sandbox)
    const work = join(sandbox.folder, `patch-${digest(diff)}`)
    const [planFile, doneFile] = [join(work, "plan.json"), join(work, "done")]
    if (existsSync(doneFile)) return

    const stored = yield* onDisk(`read ${planFile}`, () => readText(planFile))
    const planned = stored ?? Schema.encodeSync(StoredPlan)(yield* makePlan(sandbox, work, diff))
    yield* onDisk(`apply a patch to ${sandbox.root}`, async () => {
      const steps = await remainderOf(sandbox, Schema.decodeSync(StoredPlan)(planned))
      await writeWhole(planFile, planned)
      await carryOut(sandbox.root, join(work, "stage"), steps)
      await writeWhole(doneFile, "")
    })
  },
  Effect.scoped,
  turns.withPermits(1)
)
