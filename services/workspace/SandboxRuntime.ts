import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { ProcessError } from "../process/ProcessError.ts"
import type { ProcessResult, RunOptions } from "../process/runProcess.ts"
import type { Sandbox } from "./Workspace.ts"
import type { WorkspaceError } from "./WorkspaceError.ts"

export interface SandboxCommand extends Omit<RunOptions, "cwd" | "env" | "keepStdinOpen"> {
  /** Off unless given. */
  readonly allowNetwork?: boolean | undefined
  /** Added to the search path, language and time zone. Nothing else of our environment goes in. */
  readonly env?: { readonly [name: string]: string } | undefined
  /** Absolute paths of what else it needs to read, such as the root's `node_modules`. Missing ones are skipped. */
  readonly readOnly?: ReadonlyArray<string> | undefined
}

const bubblewrap = Effect.promise(() => import("./sandbox/bubblewrap.ts"))

/** Runs programs on a sandbox's copy, apart from the rest of the machine. */
export class SandboxRuntime extends Context.Service<
  SandboxRuntime,
  {
    readonly name: string
    /** Fails, saying what to do, where this runtime cannot work. */
    readonly preflight: Effect.Effect<void, WorkspaceError>
    /** The program starts in the copy, which it sees at the path of the root. The caller judges its exit status. */
    run(sandbox: Sandbox, command: SandboxCommand): Effect.Effect<ProcessResult, WorkspaceError | ProcessError>
  }
>()("effectoon/workspace/SandboxRuntime") {
  static readonly layerBubblewrap = Layer.succeed(SandboxRuntime, {
    name: "bubblewrap",
    preflight: Effect.flatMap(bubblewrap, ({ requireBubblewrap }) => Effect.asVoid(requireBubblewrap)),
    run: (...args) => Effect.flatMap(bubblewrap, ({ run }) => run(...args))
  })
}
