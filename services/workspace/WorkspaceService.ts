import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Patch, Restored, Sandbox, Workspace, Worktree, WorktreeRemoval, WorktreeRequest } from "./Workspace.ts"
import type { WorkspaceError } from "./WorkspaceError.ts"

const worktrees = Effect.promise(() => import("./worktrees.ts"))
const snapshots = Effect.promise(() => import("./snapshots.ts"))
const copies = Effect.promise(() => import("./sandbox/copies.ts"))
const patches = Effect.promise(() => import("./sandbox/applyPatch.ts"))

/** Worktrees, snapshots and copies of a workspace. Every operation may be done again after a crash. */
export class WorkspaceService extends Context.Service<
  WorkspaceService,
  {
    /** Makes the worktree, or finds it as it was left. */
    openWorktree(workspace: Workspace, request: WorktreeRequest): Effect.Effect<Worktree, WorkspaceError>
    /** Removes it, with its ignored files, unless that would drop work. A branch that the caller named stays. */
    removeWorktree(workspace: Workspace, path: string): Effect.Effect<WorktreeRemoval, WorkspaceError>

    /**
     * Saves the files that git does not ignore, until `owner` deletes its snapshots. The same files give the same id.
     * `undefined` when git is missing or does not look after the root.
     */
    snapshot(workspace: Workspace, owner: string): Effect.Effect<string | undefined, WorkspaceError>
    /** Takes a snapshot for `owner`, and then makes the files match the given one, whoever took it. */
    restore(workspace: Workspace, owner: string, snapshot: string): Effect.Effect<Restored, WorkspaceError>
    /** Keeps snapshots that another owner took, until `owner` too deletes its own. */
    keepSnapshots(workspace: Workspace, owner: string, ids: ReadonlyArray<string>): Effect.Effect<void, WorkspaceError>
    /** Gives how many there were. */
    deleteSnapshots(workspace: Workspace, owner: string): Effect.Effect<number, WorkspaceError>

    /** Copies the files that git does not ignore, or finds the copy as it was left. `bytes` is its size when made. */
    copy(sandbox: Sandbox): Effect.Effect<{ readonly path: string; readonly bytes: number }, WorkspaceError>
    /** What has changed in the copy since it was made. */
    diff(sandbox: Sandbox): Effect.Effect<Patch, WorkspaceError>
    /** Applies a patch to the root, once for as long as the sandbox's folder lasts. One that does not fit changes nothing. */
    apply(sandbox: Sandbox, diff: Uint8Array): Effect.Effect<void, WorkspaceError>
    /** Deletes the sandbox's folder. */
    discard(sandbox: Sandbox): Effect.Effect<void, WorkspaceError>
  }
>()("effectoon/workspace/WorkspaceService") {
  static readonly layer = Layer.succeed(WorkspaceService, {
    openWorktree: (...args) => Effect.flatMap(worktrees, ({ openWorktree }) => openWorktree(...args)),
    removeWorktree: (...args) => Effect.flatMap(worktrees, ({ removeWorktree }) => removeWorktree(...args)),
    snapshot: (...args) => Effect.flatMap(snapshots, ({ snapshot }) => snapshot(...args)),
    restore: (...args) => Effect.flatMap(snapshots, ({ restore }) => restore(...args)),
    keepSnapshots: (...args) => Effect.flatMap(snapshots, ({ keepSnapshots }) => keepSnapshots(...args)),
    deleteSnapshots: (...args) => Effect.flatMap(snapshots, ({ deleteSnapshots }) => deleteSnapshots(...args)),
    copy: (sandbox) => Effect.flatMap(copies, ({ copy }) => copy(sandbox)),
    diff: (sandbox) => Effect.flatMap(copies, ({ diff }) => diff(sandbox)),
    apply: (...args) => Effect.flatMap(patches, ({ applyPatch }) => applyPatch(...args)),
    discard: (sandbox) => Effect.flatMap(copies, ({ discard }) => discard(sandbox))
  })
}
