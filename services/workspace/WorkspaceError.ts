import * as Schema from "effect/Schema"

export class WorkspaceError extends Schema.TaggedError<WorkspaceError>()("WorkspaceError", {
  code: Schema.Literals([
    "GIT_MISSING",
    "GIT_FAILED",
    "NOT_A_REPOSITORY",
    "WORKSPACE_UNUSABLE",
    "WORKTREE_INVALID",
    "WORKTREE_CONFLICT",
    "SNAPSHOT_NOT_FOUND",
    "SANDBOX_NOT_FOUND",
    "SANDBOX_UNAVAILABLE",
    "PATCH_INVALID",
    "PATCH_TOO_LARGE",
    "PATCH_CONFLICT"
  ]),
  message: Schema.String
}) {}
