import * as Effect from "effect/Effect"
import type { Graph } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import type { RunRow } from "../../services/persistence/RunRow.ts"
import type { Identity } from "../../services/persistence/Write.ts"
import { refuse } from "../RunError.ts"
import { Backend } from "./Backend.ts"
import type { Settings } from "./Event.ts"
import { Journal } from "./Journal.ts"
import { readEvents, readState } from "./read.ts"
import type { RunState } from "./RunState.ts"
import { sourceOf } from "./source.ts"

export interface NewRun {
  readonly runId: string
  readonly graph: Graph
  readonly input: Json
  readonly settings: Settings
  readonly parent?: Identity
  /** The run that this one continues. */
  readonly after?: Journal
  readonly continuation?: Json | undefined
}

/** A new run, owned until the scope closes. It is stored with whatever is emitted next, and exists once that is. */
export const createJournal = Effect.fnUntraced(function* (run: NewRun) {
  const backend = yield* Backend
  yield* backend.persistence.hold(run.runId)
  return startJournal(backend, run)
})

export const startJournal = (backend: Backend["Service"], run: NewRun): Journal => {
  const { runId, graph, input, settings, parent, after, continuation } = run
  const previous = after?.identity
  const identity: Identity = {
    runId,
    workflow: graph.name,
    file: graph.source?.file ?? null,
    parentId: previous?.parentId ?? parent?.runId ?? null,
    chainId: previous?.chainId ?? runId,
    generation: previous === undefined ? 0 : previous.generation + 1,
    homeId: (previous ?? parent)?.homeId ?? runId
  }
  const source = sourceOf(graph)
  const journal = Journal.create(
    backend,
    identity,
    {
      type: "RunCreated",
      workflow: graph.name,
      source: source.ref.blob,
      input,
      settings,
      continuation,
      parentRunId: identity.parentId ?? undefined,
      previousRunId: previous?.runId
    },
    after
  )
  journal.keep(source)
  return journal
}

/** Makes this process the owner, unless another is. `known` is a state that was read before, to be brought up to date. */
export const claimJournal = Effect.fnUntraced(function* (row: RunRow, known?: RunState, force = false) {
  const backend = yield* Backend
  const epoch = yield* backend.persistence.claim(row, force)
  if (epoch === undefined) return undefined
  if (known !== undefined) yield* readEvents(row.runId, { afterSeq: known.seq }, (event) => known.apply(event))
  return new Journal(backend, row, epoch, known ?? (yield* readState(row.runId)))
})

/** For a child, whose owner is whoever owns its parent. */
export const takeOver = Effect.fnUntraced(function* (row: RunRow) {
  const journal = yield* claimJournal(row, undefined, true)
  return (
    journal ?? (yield* refuse("RUN_OWNED", `Another process has taken run ${row.runId} over, so this one stopped.`))
  )
})
