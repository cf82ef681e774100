import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Semaphore from "effect/Semaphore"
import type { Graph } from "../../dsl/Graph.ts"
import { sourceOf } from "../journal/source.ts"
import { stampsOf, type Workflows } from "../loading/Workflows.ts"
import { incompatibility } from "./compatible.ts"
import type { Lanes } from "./Lanes.ts"
import type { Session } from "./Run.ts"
import type { Stop } from "./Stop.ts"

/**
 * Takes up edits while a run goes on. Once a good new version is seen, nothing new starts; when the steps under way
 * have ended, the graph is left and interpreted again, which is a resume without leaving the process.
 */
export const hotReload = (session: Session, workflows: Workflows["Service"], first: Graph) => {
  const file = first.source?.file
  const oneAtATime = Semaphore.makeUnsafe(1)
  const held = new Set<() => void>()
  let stamps = stampsOf(first)
  let pending: { readonly graph: Graph; readonly changedFiles: ReadonlyArray<string> } | undefined
  let generation = 0

  const look = Effect.gen(function* () {
    const run = session.top
    if (run === undefined || file === undefined) return
    const now = stampsOf(pending?.graph ?? run.graph)
    const changedFiles = [...now.keys()].filter((path) => stamps.get(path) !== now.get(path))
    if (changedFiles.length === 0) return
    stamps = now
    run.journal.emit({ type: "WorkflowReloadDetected", changedFiles })
    const loaded = yield* Effect.result(workflows.load(file))
    if (Result.isFailure(loaded))
      return run.journal.emit({ type: "WorkflowReloadFailed", error: loaded.failure.message, changedFiles })
    pending = { graph: loaded.success, changedFiles }
    stamps = new Map([...stampsOf(loaded.success), ...now])
  })

  session.reload = Effect.fnUntraced(function* (lanes: Lanes) {
    yield* oneAtATime.withPermit(look)
    if (pending !== undefined) yield* lanes.block((wake) => (held.add(wake), () => held.delete(wake)))
    const [run, next] = [session.top, pending]
    if (run === undefined || next === undefined) return
    pending = undefined
    // Only now has every step that might contradict the new version stored its result.
    const { graph, changedFiles } = next
    const reason = incompatibility(graph, run.state)
    if (reason !== undefined) {
      run.journal.emit({ type: "WorkflowReloadUnsafe", reason, changedFiles })
      for (const wake of Array.from(held)) wake()
      return
    }
    const source = sourceOf(graph)
    run.journal.keep(source)
    run.journal.emit({ type: "WorkflowReloaded", generation: ++generation, changedFiles, source: source.ref.blob })
    return yield* Effect.fail<Stop>({ _tag: "Reload", graph })
  })

  /** Called when nothing is under way. False if no reload was waiting for that. */
  return (): boolean => {
    const [wake] = held
    wake?.()
    return wake !== undefined
  }
}
