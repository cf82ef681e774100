import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import type { WorktreeRemoval } from "../../services/workspace/Workspace.ts"
import { WorkspaceService } from "../../services/workspace/WorkspaceService.ts"
import type { EventOf } from "../journal/Event.ts"

/** The events that leave something outside the database. */
export const traceTypes = ["WorktreeOpened", "SnapshotCaptured", "SandboxCreated"] as const
export type Trace = EventOf<(typeof traceTypes)[number]>

const unique = <A>(items: ReadonlyArray<A>, key: (item: A) => string) =>
  new Map(items.map((it) => [key(it), it])).values()

/** Removes what the runs that are `gone` left on this machine, and says what became of their worktrees. */
export const tidy = Effect.fnUntraced(function* (traces: ReadonlyArray<Trace>, gone: ReadonlySet<string>) {
  const service = yield* WorkspaceService
  const ofType = <T extends Trace["type"]>(type: T, isGone: boolean) =>
    traces.filter((it): it is Extract<Trace, { type: T }> => it.type === type && gone.has(it.runId) === isGone)

  // A fork, or a later run with the same path, may still need an old run's worktree.
  const sharedWorktrees = new Set(ofType("WorktreeOpened", false).map(({ path }) => path))
  // The snapshots of a worktree that has been removed are still in the repository that it came from.
  const origins = new Map(ofType("WorktreeOpened", true).map(({ root, from }) => [root, from]))

  for (const { root, runId } of unique(ofType("SnapshotCaptured", true), (it) => `${it.runId} ${it.root}`)) {
    const found = [root, origins.get(root)].find((folder) => folder !== undefined && existsSync(folder))
    if (found !== undefined) yield* Effect.ignore(service.deleteSnapshots({ root: found }, runId), { log: "Warn" })
  }
  for (const { folder } of ofType("SandboxCreated", true))
    yield* Effect.ignore(service.discard({ root: folder, folder }), { log: "Warn" })

  const worktrees: Array<{ readonly path: string; readonly outcome: WorktreeRemoval | "in-use" | "unreadable" }> = []
  // Inner ones first.
  for (const { from, path } of [...unique(ofType("WorktreeOpened", true), ({ path }) => path)].toReversed()) {
    if (!existsSync(path)) continue
    const removal = Effect.orElseSucceed(service.removeWorktree({ root: from }, path), () => "unreadable" as const)
    worktrees.push({ path, outcome: sharedWorktrees.has(path) ? "in-use" : yield* removal })
  }
  return worktrees
})
