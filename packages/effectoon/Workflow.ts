import type { StandardSchemaV1 } from "@standard-schema/spec"
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import { fileURLToPath } from "node:url"
import { isDeepStrictEqual } from "node:util"
import type { AnyHandle, Builder, Duration, ServicesOf, Startable, TypeOf, ValueOf } from "../../dsl/builder/Builder.ts"
import { buildGraph, type WorkflowOptions } from "../../dsl/builder/buildGraph.ts"
import type { WorkflowInvalid } from "../../dsl/Diagnostic.ts"
import type { Graph } from "../../dsl/Graph.ts"
import type { Json } from "../../dsl/Json.ts"
import type { AnySchema } from "../../dsl/schema/Type.ts"
import { parseDuration } from "../../dsl/time.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { loadWorkflow } from "../../runtime/loading/Workflows.ts"
import { checkInput } from "../../runtime/operations/start.ts"
import type { DecisionRequest, Report, Reverted } from "../../runtime/protocol.ts"
import { refuse, type RunError } from "../../runtime/RunError.ts"
import type { Runs } from "../../runtime/Runs.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { Effectoon } from "./Effectoon.ts"
import { type RunCancelled, type RunFailed, type RunResult, toResult } from "./results.ts"

/** Those of `effectoon run`. What is left out when a run is carried on stays as it was. */
export interface RunOptions {
  /** Is given each event of the run and its children, once it is on disk. */
  readonly onProgress?: (event: RunEvent) => void
  /** Stay for timers that are due within this time, rather than return. One minute. */
  readonly wait?: Duration
  /** How many agents may work at once. Four. */
  readonly maxConcurrency?: number
  /** The folder that tools and agents work in. The current one. */
  readonly root?: string
  readonly allowNetwork?: boolean
  readonly maxOutputBytes?: number
  readonly toolTimeoutMs?: number
  /** Also writes events to `<logDir>/<runId>/logs/stream.ndjson`. */
  readonly logDir?: string
  /** From step id to the answers that stand in for its agent. */
  readonly mock?: { readonly [stepId: string]: ReadonlyArray<Json> }
}

export interface ExecuteOptions extends RunOptions {
  /** If a run of this workflow and input already has the id, that run is carried on instead. */
  readonly runId?: string
}

type Refusal = RunError | PersistenceError | WorkflowInvalid
export type ExecuteError = RunFailed | RunCancelled | Refusal
type Driving<A, R> = Effect.Effect<RunResult<A>, ExecuteError, R | Effectoon>

/** A checked workflow that takes an `I`, gives an `A`, and whose steps need the services `R`. */
export interface Workflow<I = unknown, A = unknown, R = never> extends Startable<I, A, R> {
  readonly name: string
  /** Starts a run, and drives it until it ends or has to wait. Interrupting it leaves the run resumable. */
  execute(input: I, options?: ExecuteOptions): Driving<A, R>
  /** The same, as the run's events. */
  stream(input: I, options?: ExecuteOptions): Stream.Stream<RunEvent, ExecuteError, R | Effectoon>
  /** On a failed run, tries the failed steps afresh. */
  resume(runId: string, options?: RunOptions): Driving<A, R>

  // Each of these then carries the run on.
  approve(runId: string, options?: DecisionRequest & RunOptions): Driving<A, R>
  deny(runId: string, options?: DecisionRequest & RunOptions): Driving<A, R>
  signal(runId: string, name: string, data?: Json, options?: { readonly key?: string } & RunOptions): Driving<A, R>
  retry(runId: string, nodeId: string, options?: { readonly iteration?: string } & RunOptions): Driving<A, R>
  fork(
    runId: string,
    from: string,
    options?: { readonly iteration?: string; readonly input?: I; readonly restoreFiles?: boolean } & ExecuteOptions
  ): Driving<A, R>

  /** Takes the files and the run back to before a node, and leaves the run stopped there. */
  revert(
    runId: string,
    nodeId: string,
    options?: { readonly iteration?: string; readonly attempt?: number }
  ): Effect.Effect<Reverted, Refusal, Effectoon>
  cancel(runId: string): Effect.Effect<Report, Refusal, Effectoon>
  status(runId: string): Effect.Effect<Report, Refusal, Effectoon>
  /** The stored events of a run. With `follow`, it goes on until the run ends. */
  events(
    runId: string,
    options?: { readonly afterSeq?: number; readonly follow?: boolean }
  ): Stream.Stream<RunEvent, Refusal, Effectoon>

  /** Builds a layer for the steps whenever a run is driven, as a workflow that the CLI runs must. */
  provide<Provided>(layer: Layer.Layer<Provided, unknown>): Workflow<I, A, Exclude<R, Provided>>
}

const optionsOf = Effect.fnUntraced(function* (graph: Graph, given: RunOptions = {}) {
  const {
    onProgress,
    wait = "1m",
    maxConcurrency,
    root,
    allowNetwork,
    maxOutputBytes,
    toolTimeoutMs,
    logDir,
    mock
  } = given
  const waitMs = parseDuration(wait)
  if (Result.isFailure(waitMs)) return yield* refuse("INVALID_INPUT", `In "wait": ${waitMs.failure}`)
  const settings = { maxConcurrency, root, allowNetwork, maxOutputBytes, toolTimeoutMs, logDir, mock }
  return { graph, onProgress, waitMs: waitMs.success, settings }
})

const make = <I, A, R>(graph: Graph): Workflow<I, A, R> => {
  const execute = Effect.fnUntraced(function* (input: I, given: ExecuteOptions = {}) {
    const runs = yield* Effectoon
    const { runId } = given
    const options = yield* optionsOf(graph, given)
    const again = Effect.fnUntraced(function* (refusal: RunError) {
      if (refusal.code !== "RUN_EXISTS" || runId === undefined) return yield* refusal
      const existing = yield* runs.detail(runId, 1)
      const isSame =
        existing.workflow === graph.name && isDeepStrictEqual(existing.input, yield* checkInput(graph, input))
      return isSame ? yield* runs.carryOn(runId, options) : yield* refusal
    })
    return yield* toResult<A>(
      yield* Effect.catchTag(runs.run({ ...options, input, runId }, options), "RunError", again)
    )
  })

  /** Stores something for a run, which names the run to carry on, and then does so. */
  const thenCarryOn = Effect.fnUntraced(function* (
    given: RunOptions | undefined,
    store: (runs: Runs["Service"]) => Effect.Effect<{ readonly runId: string }, Refusal>
  ) {
    const runs = yield* Effectoon
    const options = yield* optionsOf(graph, given)
    return yield* toResult<A>(yield* runs.carryOn((yield* store(runs)).runId, options))
  })

  return {
    name: graph.name,
    graph,
    execute,
    stream: (input, options) =>
      Stream.callback((queue) => {
        const onProgress = (event: RunEvent) => (options?.onProgress?.(event), Queue.offerUnsafe(queue, event))
        return Effect.forkScoped(Queue.into(execute(input, { ...options, onProgress }), queue))
      }),
    resume: (runId, given) =>
      Effectoon.use((runs) => Effect.flatMap(optionsOf(graph, given), (options) => runs.resume(runId, options))).pipe(
        Effect.flatMap(toResult<A>)
      ),
    approve: (runId, options) => thenCarryOn(options, (runs) => runs.decide(runId, true, options, graph)),
    deny: (runId, options) => thenCarryOn(options, (runs) => runs.decide(runId, false, options, graph)),
    signal: (runId, name, data, options) =>
      thenCarryOn(options, (runs) => runs.signal(runId, { name, data, key: options?.key }, graph)),
    retry: (runId, nodeId, options) =>
      thenCarryOn(options, (runs) => runs.retry(runId, { nodeId, iteration: options?.iteration }, graph)),
    fork: (runId, nodeId, options) =>
      thenCarryOn(options, (runs) => runs.fork(runId, { ...options, nodeId, input: options?.input as Json }, graph)),
    revert: (runId, nodeId, options) => Effectoon.use((runs) => runs.revert(runId, { ...options, nodeId }, graph)),
    cancel: (runId) => Effectoon.use((runs) => runs.cancel(runId)),
    status: (runId) => Effectoon.use((runs) => runs.status(runId)),
    events: (runId, options) => Stream.unwrap(Effectoon.useSync((runs) => runs.events(runId, options))),
    provide: (layer) => make({ ...graph, layers: [...graph.layers, layer] })
  }
}

/** Describes a workflow in TypeScript. `build` throws `WorkflowInvalid` if something is wrong with it. */
export const workflow = <S extends AnySchema | undefined = undefined>(options: WorkflowOptions<S>) => ({
  build: <H extends AnyHandle>(build: ($: Builder<TypeOf<S>>) => H): Workflow<InputOf<S>, ValueOf<H>, ServicesOf<H>> =>
    make(buildGraph(options, build))
})

/** With no schema, `execute` may be called with anything or nothing. */
type InputOf<S> = [S] extends [undefined]
  ? {} | null | void
  : S extends StandardSchemaV1
    ? StandardSchemaV1.InferInput<S>
    : TypeOf<S>

type Loaded<R> = Workflow<{} | null | void, unknown, R>

/**
 * Reads and checks a `.toon` file. `R` names the services that its steps need, if any. `execute` is short for loading
 * the workflow and then executing it.
 */
export const loadToon = <R = never>(
  path: string | URL
): Effect.Effect<Loaded<R>, WorkflowInvalid> & Pick<Loaded<R>, "execute"> => {
  const file = path instanceof URL ? fileURLToPath(path) : path
  const load = Effect.map(loadWorkflow(file), (graph): Loaded<R> => make(graph))
  const execute: Loaded<R>["execute"] = (...args) => Effect.flatMap(load, (loaded) => loaded.execute(...args))
  return Object.assign(load, { execute })
}
