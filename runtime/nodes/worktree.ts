import * as Effect from "effect/Effect"
import { join, resolve } from "node:path"
import { descendants } from "../../dsl/Graph.ts"
import { stateFolderOf } from "../../services/workspace/disk.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import { folderNameOf } from "../driving/child.ts"
import type { Visit } from "../driving/Frame.ts"
import { addressOf } from "../journal/address.ts"

/** The worktrees that steps of this process are in, each with the node that holds it. */
const held = new Map<string, string>()

const hold = (visit: Visit, path: string) => {
  const holder = held.get(path)
  if (holder !== undefined) {
    const message = `The worktree ${path} is in use by ${holder}. Give each its own path, such as work/{index}, or leave path and branch out.`
    return visit.fail({ code: "WORKTREE_CONFLICT", message })
  }
  held.set(path, `"${visit.address}" of run ${visit.runId}`)
  return Effect.addFinalizer(() => Effect.sync(() => held.delete(path)))
}

const requestOf = Effect.fnUntraced(function* (visit: Visit<"worktree">) {
  const { node, frame, run } = visit
  const text = (given: typeof node.path) => (given === undefined ? Effect.undefined : visit.evaluate(given))
  const [path, branch, base] = [yield* text(node.path), yield* text(node.branch), yield* text(node.base)]
  if (path !== undefined) return { path: resolve(frame.cwd, path), branch, base }
  // A branch can be checked out only once, so every run that names it must find the same folder.
  const name = branch === undefined ? folderNameOf(visit) : `branch-${branch.replaceAll("/", "+")}`
  return { path: join(yield* stateFolderOf(run.session.settings.root), "worktrees", name), branch, base }
})

/** Whether something inside was retried or reverted, and so may have to run again. */
const isRewound = ({ node, frame, run }: Visit<"worktree">) => {
  if (run.state.resets.size === 0) return false
  const inner = [...descendants(node.children)].map(({ id }) => addressOf(id, frame.position))
  const deeper = frame.position === "" ? "@" : "."
  return run.state.resets
    .keys()
    .some((key) => inner.some((address) => key === address || key.startsWith(address + deeper)))
}

const open = Effect.fnUntraced(function* (visit: Visit<"worktree">) {
  const { frame, stored } = visit
  // One that the run is done with may have been merged and removed, and must not come back.
  if (stored?.worktree && stored.left && !isRewound(visit)) return stored.worktree.root
  const request = stored?.worktree ?? (yield* requestOf(visit))
  yield* hold(visit, request.path)
  const { path, root, branch } = yield* (yield* WorkspaceService).openWorktree({ root: frame.cwd }, request)
  if (stored?.worktree === undefined) visit.emit({ type: "WorktreeOpened", from: frame.cwd, path, root, branch })
  return root
})

export const worktree = Effect.fnUntraced(function* (visit: Visit<"worktree">) {
  const { node, frame } = visit
  const cwd = yield* Effect.catchTag(open(visit), "WorkspaceError", (error) => visit.fail(error))
  const outcome = yield* frame.runList(node.children, { ...frame, cwd })
  if (!visit.stored?.left) visit.emit({ type: "WorktreeLeft" })
  return outcome
}, Effect.scoped)
