import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import * as Stream from "effect/Stream"
import type { Services } from "./driving/Run.ts"
import type { Workflows } from "./loading/Workflows.ts"
import { cancel } from "./operations/cancel.ts"
import { events } from "./operations/events.ts"
import { inspect } from "./operations/inspect.ts"
import { decide, signal } from "./operations/messages.ts"
import { detail, list, outline, status } from "./operations/report.ts"
import { canDrive, carryOn, resume, run } from "./operations/resume.ts"
import { create } from "./operations/start.ts"
import { why } from "./operations/why.ts"

type Needs = Services | Workflows | SqlClient

/** For operations that most processes never use. */
const lazy =
  <Args extends ReadonlyArray<unknown>, A, E>(load: () => Promise<(...args: Args) => Effect.Effect<A, E, Needs>>) =>
  (...args: Args) =>
    Effect.flatMap(Effect.promise(load), (operation) => operation(...args))

const make = Effect.gen(function* () {
  // With the layer's own Scope in it, every scope that a run opens would copy the whole context.
  const own = Context.omit(Scope.Scope)(yield* Effect.context<Needs>())
  // The caller's services win: they are what its steps need, and its span and logger.
  const merges = new WeakMap<Context.Context<never>, Context.Context<Needs>>()
  const merged = (caller: Context.Context<never>) => {
    const context = merges.get(caller) ?? Context.merge(own, Context.omit(Scope.Scope)(caller))
    merges.set(caller, context)
    return context
  }
  const bound =
    <Args extends ReadonlyArray<unknown>, A, E>(operation: (...args: Args) => Effect.Effect<A, E, Needs>) =>
    (...args: Args): Effect.Effect<A, E> =>
      Effect.updateContext(operation(...args), merged)

  return {
    // These drive a run in this process, until it ends or parks.
    run: bound(run),
    resume: bound(resume),
    carryOn: bound(carryOn),

    // These only store something, for whoever drives the run next.
    create: bound(create),
    decide: bound(decide),
    signal: bound(signal),
    retry: bound(lazy(async () => (await import("./operations/rewind/retry.ts")).retry)),
    fork: bound(lazy(async () => (await import("./operations/rewind/fork.ts")).fork)),
    revert: bound(lazy(async () => (await import("./operations/rewind/revert.ts")).revert)),
    hijack: bound(lazy(async () => (await import("./operations/hijack.ts")).hijack)),
    cancel: bound(cancel),
    prune: bound(lazy(async () => (await import("./operations/prune.ts")).prune)),

    canDrive: bound(canDrive),
    list: bound(list),
    status: bound(status),
    detail: bound(detail),
    outline: bound(outline),
    why: bound(why),
    inspect: bound(inspect),
    events: (...args: Parameters<typeof events>) => Stream.provideContext(events(...args), own)
  }
})

/** Every operation on runs, written once for the CLI, HTTP, MCP and the library. An id may be a unique prefix. */
export class Runs extends Context.Service<Runs, Effect.Success<typeof make>>()("effectoon/Runs") {
  static readonly layer = Layer.effect(Runs, make)
}
