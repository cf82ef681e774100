import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Result from "effect/Result"
import { isDeepStrictEqual } from "node:util"
import type { Graph } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import type { Journal, JournalError } from "../journal/Journal.ts"
import { startJournal } from "../journal/open.ts"
import { sourceOf } from "../journal/source.ts"
import { abandon } from "./abandon.ts"
import { withinBudget } from "./budget.ts"
import { incompatibility } from "./compatible.ts"
import type { Frame, Step } from "./Frame.ts"
import { thrown, toProblem } from "./problem.ts"
import { Run, type Session } from "./Run.ts"
import type { Stop } from "./Stop.ts"
import { Values } from "./Values.ts"

export interface Chain extends Pick<Frame, "lanes" | "cwd" | "runList"> {
  readonly session: Session
  readonly journal: Journal
  readonly graph: Graph
  readonly parent?: Run["parent"]
}

const failure = (cause: unknown, code: string): Stop => ({
  _tag: "Failed",
  error: toProblem(thrown(cause, code), null)
})

const withPlugins = ({ layers: [first, ...rest] }: Graph, work: Step): Step =>
  first === undefined
    ? work
    : Effect.provide(
        work,
        Layer.catch(Layer.mergeAll(first, ...rest), (error) =>
          Layer.effectDiscard(Effect.fail(failure(error, "PLUGIN_FAILED")))
        )
      )

const interpret = Effect.fnUntraced(function* ({ session, journal, graph, parent, lanes, cwd, runList }: Chain) {
  const run = new Run(session, journal, graph, parent, yield* Effect.scope)
  if (parent === undefined) session.top = run
  session.running.add(run)
  yield* Effect.addFinalizer(() => Effect.sync(() => session.running.delete(run)))
  const frame: Frame = {
    run,
    lanes,
    cwd,
    runList,
    values: new Values(),
    position: "",
    iteration: 0,
    pass: undefined,
    variables: {}
  }
  const outcome = yield* withinBudget(run, withPlugins(graph, runList(graph.children, frame)))
  if (parent === undefined && session.reload !== undefined) yield* session.reload(lanes)
  return outcome?.json ?? null
}, Effect.scoped)

/** Notes that the run is being driven, and under what, and drops the waits of nodes that are no longer there. */
const begin = ({ session, journal, graph }: Chain) => {
  const { state } = journal
  journal.listener = session.listener
  journal.onBroken = session.abort
  const source = sourceOf(graph)
  const isChanged = source.ref.blob !== state.source
  const settings =
    state.settings === session.settings || isDeepStrictEqual(state.settings, session.settings)
      ? undefined
      : session.settings
  if (!state.started) journal.emit({ type: "RunStarted" })
  else if (!isChanged && settings === undefined) journal.emit({ type: "RunResumed" })
  if (!isChanged && settings === undefined) return Effect.void
  journal.keep(source)
  journal.emit({ type: "RunResumed", source: isChanged ? source.ref.blob : undefined, settings })
  return dropRemoved(journal, graph)
}

const dropRemoved = (journal: Journal, graph: Graph) =>
  abandon(journal, "removed", (_, { nodeId }) => !graph.nodes.has(nodeId))

/** Ends one run and creates the next, in one commit. */
const handOver = ({ session, journal, graph }: Chain, continuation: Json) => {
  const { chainId, generation } = journal.identity
  const newRunId = `${chainId}~${generation + 1}`
  const { input } = journal.state.created
  const next = startJournal(session.backend, {
    runId: newRunId,
    graph,
    input,
    settings: session.settings,
    after: journal,
    continuation
  })
  next.listener = session.listener
  const carriedStateSize = Buffer.byteLength(JSON.stringify(continuation))
  const closed = journal.close({
    type: "RunContinuedAsNew",
    newRunId,
    iteration: generation,
    carriedStateSize,
    ancestryDepth: generation + 1
  })
  return { next, closed }
}

/** Why the graph stopped. A defect is our mistake, but the run must still say that it failed. */
const stopOf = (cause: Cause.Cause<Stop>): Stop | undefined =>
  Result.getOrElse(Cause.findError(cause), () =>
    Cause.hasInterrupts(cause) ? undefined : failure(Cause.squash(cause), "INTERNAL_ERROR")
  )

/**
 * Interprets a run, and those that continue it, and gives the journal of the last once it has finished or failed.
 * However it ends, the run is given up, so that it can be resumed at once.
 */
export const runChain = (first: Chain): Step<Journal> => {
  const { session, parent } = first
  const { timer } = session.backend
  let chain = first

  const letGo = Effect.suspend(() => {
    const wakeAtMs = parent !== undefined ? undefined : session.parked ? session.parked.wakeAtMs : timer.now()
    return chain.journal.close(session.parked ? { type: "RunParked", wakeAtMs } : { type: "RunInterrupted" }, wakeAtMs)
  })

  const runAll = Effect.gen(function* () {
    const { journal, graph } = chain
    const { state } = journal
    // A child that finished just before its parent was cut off.
    if (state.status === "finished")
      return yield* Effect.as(journal.close({ type: "RunStatusChanged", status: "finished" }), journal)
    const refusal =
      parent !== undefined && sourceOf(graph).ref.blob !== state.source ? incompatibility(graph, state) : undefined
    if (refusal !== undefined) {
      const error = { code: "WORKFLOW_INCOMPATIBLE", message: `The workflow has changed: ${refusal}.`, nodeId: null }
      return yield* Effect.as(journal.close({ type: "RunFailed", error }), journal)
    }
    yield* begin(chain)

    for (;;) {
      const { journal } = chain
      const exit = yield* Effect.exit(interpret(chain))
      if (Exit.isSuccess(exit)) {
        if (journal.state.waits.size > 0) yield* abandon(journal, "removed")
        return yield* Effect.as(journal.close({ type: "RunFinished", output: exit.value }), journal)
      }
      const stop = stopOf(exit.cause)
      if (stop === undefined || (stop._tag === "Reload" && parent !== undefined))
        return yield* Effect.failCause(exit.cause)
      if (stop._tag === "Reload") {
        chain = { ...chain, graph: stop.graph }
        yield* dropRemoved(journal, stop.graph)
        continue
      }
      yield* abandon(journal, stop._tag === "Failed" ? "failed" : "continued")
      if (stop._tag === "Failed")
        return yield* Effect.as(journal.close({ type: "RunFailed", error: stop.error }), journal)

      const { next, closed } = handOver(chain, stop.state)
      chain = { ...chain, journal: next }
      yield* closed
      yield* begin(chain)
    }
  })

  const abort = (error: JournalError) => (session.abort(error), Effect.interrupt)
  return runAll.pipe(
    Effect.catch((error) => ("code" in error ? abort(error) : Effect.fail(error))),
    Effect.onError(() => Effect.catch(letGo, (error) => Effect.sync(() => session.abort(error))))
  )
}
