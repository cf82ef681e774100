import type { Tool } from "./Tool.ts"

interface Group<R> {
  readonly names: ReadonlyArray<string>
  load(): Promise<{ readonly tools: ReadonlyArray<Tool<R>> }>
}

const group = <R>(names: ReadonlyArray<string>, load: Group<R>["load"]): Group<R> => ({ names, load })

// Names are listed here so that checking a workflow loads no tool's code.
const groups = [
  group(["read", "write", "edit"], () => import("./builtin/files.ts")),
  group(["grep"], () => import("./builtin/grep.ts")),
  group(["bash"], () => import("./builtin/bash.ts")),
  group(
    ["numerics.periodicEigenvalues", "numerics.periodicEigenvectors", "numerics.periodicSchur", "numerics.eig"],
    () => import("../numerics/tools.ts")
  ),
  group(["memory.set", "memory.get", "memory.delete", "rag.ingest", "rag.search"], () => import("../memory/tools.ts")),
  group(["audio.analyze"], () => import("../audio/tools.ts"))
] as const

type ServicesOf<G> = G extends Group<infer R> ? R : never

/** Every service that some built-in tool needs. */
export type BuiltinServices = ServicesOf<(typeof groups)[number]>

export const builtins: ReadonlyArray<Group<BuiltinServices>> = groups

export const builtinNames: ReadonlyArray<string> = groups.flatMap(({ names }) => names)

export const writingTools: ReadonlySet<string> = new Set(["write", "edit", "bash"])
