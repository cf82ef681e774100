import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Queue from "effect/Queue"
import * as Stream from "effect/Stream"
import { Backend } from "../../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../../runtime/journal/Event.ts"
import { readEvents } from "../../../runtime/journal/read.ts"
import { isOver } from "../../../runtime/journal/RunState.ts"
import type { Identity } from "../../../services/persistence/Write.ts"
import { exporter } from "./exporter.ts"
import { traceIdOf } from "./ids.ts"
import { RunTrace, type Span } from "./RunTrace.ts"
import { readSettings, type Settings } from "./settings.ts"

/** Only runs that were taken from this process pile up, and one that is forgotten too early is read again. */
const mostRuns = 10_000

/** The last event that an owner writes. */
const letsGo = (event: RunEvent) =>
  event.type === "RunStatusChanged"
    ? isOver(event.status)
    : /^(Run(Parked|Interrupted|Finished|Failed|Cancelled|Continued|Forked|AutoResumeSkipped)|RetryTaskFinished)/.test(
        event.type
      )

const start = Effect.fnUntraced(function* (settings: Settings) {
  const send = yield* exporter(settings)
  const traces = new Map<string, RunTrace>()

  /** Reads what other owners did. If the last one died, the spans that it may not have sent are given too. */
  const catchUp = Effect.fnUntraced(function* (identity: Identity, untilSeq: number) {
    const trace = new RunTrace(identity)
    const unsent: Array<Span> = []
    if (untilSeq > 0) {
      yield* readEvents(identity.runId, {}, (event) => {
        for (const span of trace.apply(event)) unsent.push(span)
        if (letsGo(event)) unsent.length = 0
        return event.seq < untilSeq
      })
    }
    return { trace, spans: unsent.filter(({ endMs }) => endMs >= trace.atMs - 2 * settings.exportInterval) }
  })

  const follow = Effect.fnUntraced(function* ([events, identity]: readonly [ReadonlyArray<RunEvent>, Identity]) {
    const [first, last] = [events[0], events.at(-1)]
    const traceId = traceIdOf(identity.homeId)
    const isSampled = Number.parseInt(traceId.slice(-13), 16) < settings.sampleRatio * 2 ** 52
    // A fork begins with copies of what its parent did.
    if (!isSampled || first === undefined || last === undefined || last.type === "RunForked") return
    const known = traces.get(identity.runId)
    const { trace, spans } =
      known?.seq === first.seq - 1 ? { trace: known, spans: [] } : yield* catchUp(identity, first.seq - 1)
    for (const span of [...spans, ...events.flatMap((event) => trace.apply(event))]) send(traceId, span)
    traces.delete(traces.size < mostRuns ? identity.runId : (traces.keys().next().value ?? ""))
    if (!letsGo(last)) traces.set(identity.runId, trace)
  })

  // A commit only costs the run a place in this queue.
  const commits = yield* Queue.unbounded<Parameters<typeof follow>[0], Cause.Done>()
  const follower = yield* Stream.fromQueue(commits).pipe(
    Stream.runForEach((commit) =>
      Effect.catch(follow(commit), ({ message }) => Effect.logWarning(`Some spans were lost. ${message}`))
    ),
    Effect.forkScoped
  )
  yield* Effect.addFinalizer(() => Effect.andThen(Queue.end(commits), Fiber.await(follower)))
  yield* (yield* Backend).listen((events, identity) => void Queue.offerUnsafe(commits, [events, identity]))
})

/** Exports the spans of what this process stores. A mistake in the settings must not keep runs from running. */
export const tracing = Layer.effectDiscard(
  Effect.matchEffect(readSettings, {
    onSuccess: start,
    onFailure: (why) => Effect.logWarning(`No spans will be sent: ${why}`)
  })
)
