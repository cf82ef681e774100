import type {
  AnyHandle,
  Computed,
  GroupOptions,
  Handle,
  Needs,
  NodeOptions,
  ServicesOf,
  Startable,
  ValueOf
} from "./Builder.ts"

/** What a `sandbox` gives. */
export interface Sandboxed<A> {
  readonly output: A
  /** A reference to the patch, in git's format, or `null` if no file changed. */
  readonly patch: { readonly blob: string; readonly mediaType: string; readonly bytes: number } | null
  readonly files: number
  readonly insertions: number
  readonly deletions: number
  readonly applied: boolean
}

export interface IsolationBuilder<I> {
  /** Steps inside work in a git worktree. Without a `path` or `branch`, each run, pass and item has one of its own. */
  worktree<Body extends AnyHandle, N extends Needs = {}>(
    options: GroupOptions<I, N> & {
      readonly children: Body
      readonly path?: Computed<I, N, string>
      readonly branch?: Computed<I, N, string>
      /** Where a new branch starts. `HEAD`. */
      readonly base?: Computed<I, N, string>
    }
  ): Handle<ValueOf<Body>, ServicesOf<Body>>

  /** Runs a workflow from `loadToon` in another process, on a copy of the workspace. */
  sandbox<Input, A, N extends Needs = {}>(
    id: string,
    options: NodeOptions<I, N> & {
      readonly use: Startable<Input, A, never>
      readonly input?: Computed<I, N, NoInfer<Input>>
      readonly runtime?: "bubblewrap"
      readonly reviewDiff?: boolean
      readonly onDeny?: "fail" | "continue"
      readonly allowNetwork?: boolean
      /** The names of the environment variables that go in. */
      readonly env?: ReadonlyArray<string>
    }
  ): Handle<Sandboxed<A>>
}
