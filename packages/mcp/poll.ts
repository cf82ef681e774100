import * as Effect from "effect/Effect"
import { Clock } from "effect/Clock"

/** Reads until the value is the wanted one or the time is up, and gives the last reading. */
export const poll = Effect.fnUntraced(function* <A, E, R>(
  read: Effect.Effect<A, E, R>,
  until: (value: A) => boolean,
  { timeoutMs, intervalMs }: { readonly timeoutMs: number; readonly intervalMs?: number }
) {
  const clock = yield* Clock
  const startMs = clock.currentTimeMillisUnsafe()
  for (;;) {
    const value = yield* read
    const spentMs = clock.currentTimeMillisUnsafe() - startMs
    if (until(value) || spentMs >= timeoutMs) return value
    // Without an interval, a short wait is answered quickly and a long one costs little.
    yield* Effect.sleep(Math.min(intervalMs ?? 20 + spentMs / 4, intervalMs ?? 1000, timeoutMs - spentMs))
  }
})
