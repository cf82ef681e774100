import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Peer } from "./Peer.ts"
import { inTime, retrying } from "./socket/backoff.ts"
import type { Timing } from "./socket/Timing.ts"
import type { VoiceError } from "./VoiceError.ts"

export interface Request {
  readonly url: URL
  readonly headers?: Record<string, string> | undefined
  /** Sent as JSON, in a POST. */
  readonly body?: object | undefined
}

const MAX_BODY_BYTES = 256 << 20

/** Retries what may pass. `read` turns the answer into the result, and throws if it makes no sense. */
export const fetchText = <A>(
  peer: Peer,
  timing: Timing,
  { url, headers, body }: Request,
  read: (text: string) => A
): Effect.Effect<A, VoiceError> => {
  const unreachable = (cause: unknown) =>
    peer.error(
      "VOICE_UNAVAILABLE",
      `${url.host} cannot be reached: ${(cause instanceof Error && cause.cause) || cause}`
    )
  const unreadable = (cause: unknown) =>
    peer.error(
      "VOICE_PROTOCOL",
      `${url.host} sent an answer that cannot be read: ${cause instanceof Error ? cause.message : cause}`
    )

  const attempt = Effect.gen(function* () {
    const response = yield* Effect.tryPromise({
      try: (signal) =>
        fetch(url, {
          signal,
          method: body ? "POST" : "GET",
          headers: { ...(body && { "content-type": "application/json" }), ...headers },
          body: body && JSON.stringify(body),
          // A redirect would take the key along to another host.
          redirect: "manual"
        }),
      catch: unreachable
    })
    const chunks: Array<Uint8Array> = []
    let bytes = 0
    yield* Stream.runForEach(
      Stream.fromReadableStream({ evaluate: () => response.body ?? new Blob().stream(), onError: unreachable }),
      (chunk) => {
        chunks.push(chunk)
        return (bytes += chunk.length) > MAX_BODY_BYTES ? Effect.fail(unreadable("it is too long")) : Effect.void
      }
    )
    const text = Buffer.concat(chunks).toString()
    if (!response.ok) return yield* peer.refusal(response.status, text)
    return yield* Effect.try({ try: () => read(text), catch: unreadable })
  })
  return retrying(inTime(attempt, peer), timing)
}
