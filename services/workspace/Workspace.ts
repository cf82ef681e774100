/** A folder that steps work in. It may be a repository, a folder inside one, or neither. */
export interface Workspace {
  /** Absolute. */
  readonly root: string
  /** Files and folders to leave alone, as `.effectoon` always is: a database or a log folder inside the root. */
  readonly exclude?: ReadonlyArray<string> | undefined
}

export interface WorktreeRequest {
  /** Resolved against the root. */
  readonly path: string
  /** Made if it does not exist, and never reset. By default one under `effectoon/`, named after the path. */
  readonly branch?: string | undefined
  /** Where a new branch starts: `HEAD` unless given. */
  readonly base?: string | undefined
}

export interface Worktree {
  readonly path: string
  /** The folder in it that matches the workspace's root, which need not be the top of its repository. */
  readonly root: string
  readonly branch: string
  /** False when it was already there. */
  readonly created: boolean
}

/** What became of a worktree. `removed` includes one that was already gone, and each other value is why it stays. */
export type WorktreeRemoval = "removed" | "uncommitted" | "unmerged" | "locked" | "holds-repositories" | "not-ours"

export interface Restored {
  /** The snapshot of the files as they were just before. */
  readonly saved: string
  /** How many files were written or deleted. */
  readonly changed: number
  /** Files of the snapshot that were not written, because something that git ignores is in their place. */
  readonly skipped: ReadonlyArray<string>
}

/** A workspace, and the folder of its own where one sandbox keeps its copy and its records. */
export interface Sandbox extends Workspace {
  /** Absolute, and the same after a crash. */
  readonly folder: string
}

export interface Patch {
  /** In git's format, with binary files. Bytes, since files need not be UTF-8. Empty when nothing changed. */
  readonly diff: Uint8Array
  readonly files: number
  readonly insertions: number
  readonly deletions: number
}
