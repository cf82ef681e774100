import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { Blobs } from "../../services/persistence/Blobs.ts"
import { Persistence } from "../../services/persistence/Persistence.ts"
import type { Identity } from "../../services/persistence/Write.ts"
import { Timer } from "../../services/timer/Timer.ts"
import type { RunEvent } from "./Event.ts"
import type { RunState } from "./RunState.ts"

/** Is given each commit's events once they are on disk. The state may be ahead of them. */
export type Listener = (events: ReadonlyArray<RunEvent>, run: Identity, state: RunState) => void

const make = Effect.gen(function* () {
  /** By run id, or under `undefined` for every run. */
  const listeners = new Map<string | undefined, Set<Listener>>()
  return {
    persistence: yield* Persistence,
    blobs: yield* Blobs,
    timer: yield* Timer,
    listenersOf: (runId: string | undefined): ReadonlySet<Listener> | undefined => listeners.get(runId),
    /** Hears the events that this process stores, of one run or of all, until the scope closes. */
    listen: (listener: Listener, runId?: string) =>
      Effect.acquireRelease(
        Effect.sync(() => void listeners.set(runId, (listeners.get(runId) ?? new Set()).add(listener))),
        () =>
          Effect.sync(
            () => listeners.get(runId)?.delete(listener) && listeners.get(runId)?.size === 0 && listeners.delete(runId)
          )
      )
  }
})

/** What every journal of this process stands on. */
export class Backend extends Context.Service<Backend, Effect.Success<typeof make>>()("effectoon/Backend") {
  static readonly layer = Layer.effect(Backend, make)
}
