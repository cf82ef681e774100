import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { Backend } from "../journal/Backend.ts"
import type { RunEvent } from "../journal/Event.ts"
import { readEvents } from "../journal/read.ts"
import { isOver } from "../journal/RunState.ts"
import type { EventsRequest } from "../protocol.ts"
import { findRun } from "./find.ts"

const pageSize = 2000

/** How soon a follower sees what another process stores. */
const pollMs = 250

export const wantedBy =
  ({ types, nodeId }: EventsRequest) =>
  (event: RunEvent): boolean =>
    (types?.includes(event.type) ?? true) && (nodeId === undefined || ("nodeId" in event && event.nodeId === nodeId))

/** A run's events, read from the database as they are pulled, so that a slow reader holds one page at most. */
export const events = (id: string, { afterSeq = 0, follow = false, ...filter }: EventsRequest = {}) =>
  Effect.gen(function* () {
    const backend = yield* Backend
    const { runId } = yield* findRun(id)
    const news = Latch.makeUnsafe(false)
    if (follow) yield* backend.listen(() => void news.openUnsafe(), runId)

    const nextPage = Effect.fnUntraced(function* (seq: number) {
      for (;;) {
        news.closeUnsafe()
        // Asked first: what a run stored as it ended is then certain to be in the page.
        const isLast = !follow || isOver((yield* backend.persistence.runs.get(runId))?.status ?? "finished")
        const page: Array<RunEvent> = []
        yield* readEvents(runId, { afterSeq: seq }, (event) => page.push(event) < pageSize)
        const next = isLast && page.length < pageSize ? Option.none() : Option.some(page.at(-1)?.seq ?? seq)
        if (page.length > 0 || isLast) return [page.filter(wantedBy(filter)), next] as const
        yield* Effect.timeoutOption(news.await, pollMs)
      }
    })
    return Stream.paginate(afterSeq, nextPage)
  }).pipe(Stream.unwrap)
