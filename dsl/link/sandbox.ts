import { family, type Graph } from "../Graph.ts"

/** Why a workflow cannot run in a sandbox, if it cannot. */
export const sandboxRefusal = (graph: Graph): string | undefined => {
  if (graph.source === undefined)
    return `A sandbox loads its workflow in another process. Put ${graph.name} in a file of its own, and use loadToon.`
  for (const { nodes } of family(graph)) {
    const signal = nodes.values().find(({ kind }) => kind === "signal")
    if (signal !== undefined)
      return `Signals do not reach a sandbox, but ${graph.name} waits for one at "${signal.id}". Wait outside, and pass the data as input.`
  }
  return undefined
}
