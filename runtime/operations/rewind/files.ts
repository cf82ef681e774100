import * as Effect from "effect/Effect"
import { existsSync } from "node:fs"
import { WorkspaceService } from "../../../services/workspace/WorkspaceService.ts"
import type { EventOf } from "../../journal/Event.ts"
import type { RunState } from "../../journal/RunState.ts"
import type { Restored } from "../../protocol.ts"
import { refuse } from "../../RunError.ts"
import { workspaceAt } from "../../workspace/workspaceAt.ts"

export type Snapshot = EventOf<"SnapshotCaptured">
type Restores = EventOf<"RevertStarted">["restores"]

export const noSnapshot = (nodeId: string) =>
  refuse(
    "INVALID_INPUT",
    `No files were saved for "${nodeId}" or after it. They are saved in a git repository, before agents with tools, tools that write, and steps with "snapshot: true". "effectoon retry" redoes a step and leaves files alone.`
  )

/** One for each folder. */
export const earliestSnapshots = (all: ReadonlyArray<Snapshot>): ReadonlyArray<Snapshot> => [
  ...new Map(all.toSorted((a, b) => b.seq - a.seq).map((it) => [it.root, it])).values()
]

const refused = ({ message }: { readonly message: string }) => Effect.fail(refuse("NOT_READY", message))

/** Saves each folder as it is now, so that going back loses nothing. */
export const saveAll = ({ settings, created }: RunState, snapshots: ReadonlyArray<Snapshot>) =>
  Effect.forEach(
    snapshots,
    Effect.fnUntraced(function* ({ root, contentHash: snapshot }) {
      const saved = yield* (yield* WorkspaceService).snapshot(yield* workspaceAt(root, settings), created.runId)
      if (saved !== undefined) return { root, snapshot, saved }
      return yield* refused({ message: `${root} is no longer in a git repository, so its files cannot be restored.` })
    })
  ).pipe(Effect.catchTag("WorkspaceError", refused))

/** Makes them a fork's own, so that they outlast the run which took them. */
export const keepAll = Effect.fnUntraced(function* (runId: string, snapshots: ReadonlyArray<Snapshot>) {
  const service = yield* WorkspaceService
  for (const [root, all] of Map.groupBy(snapshots, ({ root }) => root)) {
    const ids = all.map(({ contentHash }) => contentHash)
    if (existsSync(root)) yield* Effect.ignore(service.keepSnapshots({ root }, runId, ids), { log: "Warn" })
  }
})

export const restoreAll = ({ settings, created }: RunState, restores: Restores) =>
  Effect.forEach(
    restores,
    Effect.fnUntraced(function* (restore) {
      const workspace = yield* workspaceAt(restore.root, settings)
      const { changed, skipped } = yield* (yield* WorkspaceService).restore(workspace, created.runId, restore.snapshot)
      return { ...restore, changed, skipped } satisfies Restored
    })
  ).pipe(Effect.catchTag("WorkspaceError", refused))
