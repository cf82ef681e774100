import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"

/** A sleep counts time that passes, while a due time is on the calendar, so the clock is read again this often. */
const longestNapMs = 2000

/** Calendar time for runs: timers, retry delays and the stamps on events. */
export class Timer extends Context.Service<
  Timer,
  {
    /** Unix milliseconds. */
    now(): number
    /** Returns when the clock says `atMs`, even if it jumps or the machine sleeps meanwhile. */
    sleepUntil(atMs: number): Effect.Effect<void>
  }
>()("effectoon/Timer") {
  static readonly layer = Layer.effect(
    Timer,
    Clock.clockWith((clock) => {
      const now = () => Math.floor(clock.currentTimeMillisUnsafe())
      const sleepUntil = Effect.fnUntraced(function* (atMs: number) {
        while (now() < atMs) yield* Effect.sleep(Math.min(atMs - now(), longestNapMs))
      })
      return Effect.succeed({ now, sleepUntil })
    })
  )
}
