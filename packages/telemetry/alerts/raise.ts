import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import type { SqlClient } from "effect/sql/SqlClient"
import { Backend } from "../../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { readSource } from "../../../runtime/journal/source.ts"

/** Enough for four quick retries. What is left stays in the outbox. */
const patienceMs = 2000

/** How long alerts may hold up the end of the process. */
const graceMs = 12_000

const matters = ({ type }: RunEvent) => /^(Approval|Run(Failed|Finished|Cancelled|ContinuedAsNew))/.test(type)

/** Raises and resolves the alerts of the runs that this process writes. Without rules, it loads no code. */
export const raiseAlerts = Effect.gen(function* () {
  const backend = yield* Backend
  const fibers = yield* FiberSet.make()
  const fork = yield* FiberSet.runtime(fibers)<Backend | SqlClient>()
  const withoutRules = new Set<string>()
  /** The runs being looked at, and whether more has happened to them since. */
  const busy = new Map<string, boolean>()

  const look = Effect.fnUntraced(function* (runId: string, source: string) {
    if ((yield* readSource(source)).alerts === undefined) {
      if (withoutRules.size >= 1000) withoutRules.clear()
      return void withoutRules.add(source)
    }
    const [{ review }, { deliver }] = yield* Effect.promise(() =>
      Promise.all([import("./review.ts"), import("./deliver.ts")])
    )
    yield* review(runId)
    yield* deliver(patienceMs, runId)
  })

  yield* Effect.addFinalizer(() =>
    busy.size === 0 ? Effect.void : Effect.timeoutOption(Effect.interruptible(FiberSet.awaitEmpty(fibers)), graceMs)
  )
  yield* backend.listen((events, { runId }, state) => {
    if (withoutRules.has(state.source) || !events.some(matters)) return
    if (busy.has(runId)) return void busy.set(runId, true)
    busy.set(runId, true)
    fork(
      Effect.gen(function* () {
        while (busy.get(runId)) {
          busy.set(runId, false)
          yield* Effect.catch(look(runId, state.source), ({ message }) =>
            Effect.annotateLogs(Effect.logWarning(`Alerts were not checked. ${message}`), { runId })
          )
        }
        busy.delete(runId)
      })
    )
  })
})
