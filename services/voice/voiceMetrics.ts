import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import type { Voice } from "./Voice.ts"

export const voiceOperations = Metric.counter("effectoon_voice_operations_total", {
  description: "Voice operations that have ended, by operation, provider and outcome",
  incremental: true
})

export const voiceDuration = Metric.histogram("effectoon_voice_duration_ms", {
  description: "How long a provider took to speak, to listen, or to be ready for a conversation",
  boundaries: Metric.exponentialBoundaries({ start: 25, factor: 2, count: 13 })
})

const outcomeOf = (exit: Exit.Exit<unknown, unknown>) =>
  Exit.isSuccess(exit) ? "success" : Cause.hasInterruptsOnly(exit.cause) ? "interrupted" : "error"

/** The voice with a span and metrics around each operation. */
export const measured = (voice: Voice, provider: string): Voice => {
  const measure = <Args extends ReadonlyArray<unknown>, A, E, R>(
    operation: string,
    method: ((...args: Args) => Effect.Effect<A, E, R>) | undefined
  ) =>
    method &&
    Effect.fn(`voice.${operation}`, { attributes: { provider } })(function* (...args: Args) {
      const start = yield* Clock.currentTimeMillis
      const record = Effect.fnUntraced(function* (exit: Exit.Exit<A, E>) {
        const elapsed = (yield* Clock.currentTimeMillis) - start
        yield* Metric.update(
          Metric.withAttributes(voiceOperations, { operation, provider, outcome: outcomeOf(exit) }),
          1
        )
        yield* Metric.update(Metric.withAttributes(voiceDuration, { operation, provider }), elapsed)
      })
      return yield* Effect.onExit(method(...args), record)
    })
  const { encoded } = voice
  return {
    ...voice,
    speak: measure("speak", voice.speak),
    listen: measure("listen", voice.listen),
    connect: measure("connect", voice.connect),
    encoded: encoded && {
      ...encoded,
      speak: measure("speak", encoded.speak),
      listen: measure("listen", encoded.listen)
    }
  }
}
