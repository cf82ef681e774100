import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import type { Peer } from "../Peer.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { Timing } from "./Timing.ts"

/** What has never worked is more often a mistake in the options than an outage, so it is given up sooner. */
const FIRST_RETRIES = 2

/**
 * Waits before the next attempt, or fails with `error` if there should be none. The first retry is made at once; after
 * it the wait doubles, less up to a half at random, so that lines which dropped together do not return together.
 */
export const backOff = (error: VoiceError, retried: number, timing: Timing): Effect.Effect<void, VoiceError> => {
  if (!error.retryable || retried >= timing.retries) return Effect.fail(error)
  if (retried === 0) return Effect.void
  const longest = Math.min(timing.maxDelayMs, timing.initialDelayMs * 2 ** (retried - 1))
  return Effect.flatMap(Random.nextBetween(longest / 2, longest), Effect.sleep)
}

export const briefly = (timing: Timing): Timing => ({ ...timing, retries: Math.min(timing.retries, FIRST_RETRIES) })

/** Makes a request again after a rate limit, an outage or a timeout. */
export const retrying = <A>(request: Effect.Effect<A, VoiceError>, timing: Timing): Effect.Effect<A, VoiceError> => {
  const attempt = (retried: number): Effect.Effect<A, VoiceError> =>
    Effect.catch(request, (error) =>
      Effect.flatMap(backOff(error, retried, briefly(timing)), () => attempt(retried + 1))
    )
  return attempt(0)
}

/** A provider can be reachable and still never answer. */
export const inTime = <A>(request: Effect.Effect<A, VoiceError>, peer: Peer): Effect.Effect<A, VoiceError> =>
  Effect.timeoutOrElse(request, {
    duration: "10 minutes",
    orElse: () => Effect.fail(peer.error("VOICE_TIMEOUT", "the provider did not answer in 10 minutes"))
  })
