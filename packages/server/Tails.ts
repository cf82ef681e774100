import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as RcMap from "effect/RcMap"
import * as Stream from "effect/Stream"
import { Backend } from "../../runtime/journal/Backend.ts"
import type { RunEvent } from "../../runtime/journal/Event.ts"
import { Runs } from "../../runtime/Runs.ts"
import type { PersistenceError } from "../../services/persistence/PersistenceError.ts"
import { message } from "./sse.ts"

const mostCharacters = 256 * 1024

/** A run's newest events, each with its SSE message. */
export class Tail {
  readonly #kept: Array<{ readonly event: RunEvent; readonly text: string }> = []
  #characters = 0
  /** That of the last event before those that are kept. */
  #seq: number
  /** Completes at the next change. */
  changed = Deferred.makeUnsafe<void>()
  hasEnded = false

  constructor(seq: number) {
    this.#seq = seq
  }

  /** Nothing if some of them are no longer kept. */
  after(seq: number) {
    return seq < this.#seq ? undefined : this.#kept.slice(seq - this.#seq)
  }

  add(events: ReadonlyArray<RunEvent>): void {
    for (const event of events) {
      const text = message(event, event.seq)
      this.#kept.push({ event, text })
      this.#characters += text.length
    }
    for (; this.#characters > mostCharacters; this.#seq++) this.#characters -= this.#kept.shift()?.text.length ?? 0
    const { changed } = this
    this.changed = Deferred.makeUnsafe()
    Deferred.doneUnsafe(changed, Exit.void)
  }

  end(): void {
    this.hasEnded = true
    this.add([])
  }
}

const make = Effect.gen(function* () {
  const { persistence } = yield* Backend
  const runs = yield* Runs
  const tails: RcMap.RcMap<string, Tail, PersistenceError> = yield* RcMap.make({
    lookup: Effect.fnUntraced(function* (runId: string) {
      const afterSeq = yield* persistence.lastSeq(runId)
      const tail = new Tail(afterSeq)
      yield* runs.events(runId, { afterSeq, follow: true }).pipe(
        Stream.runForEachArray((events) => Effect.sync(() => tail.add(events))),
        // Its readers come back, and are told what is wrong.
        Effect.ignore,
        // A run that has ended may be resumed while a slow reader still holds this tail.
        Effect.andThen(Effect.suspend(() => RcMap.invalidate(tails, runId))),
        Effect.ensuring(Effect.sync(() => tail.end())),
        Effect.forkScoped
      )
      return tail
    })
  })
  return { of: (runId: string) => RcMap.get(tails, runId) }
})

/** One follower for each run that has readers, so that the database is asked once for all who keep up. */
export class Tails extends Context.Service<Tails, Effect.Success<typeof make>>()("effectoon/Tails") {
  static readonly layer = Layer.effect(Tails, make)
}
