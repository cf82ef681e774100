import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import * as Stream from "effect/Stream"
import { VoiceError } from "../VoiceError.ts"

/** A bounded queue whose sender never waits. When it overflows it fails, once what it holds has been read. */
export const make = Effect.fnUntraced(function* <A>(capacity: number, overflow: string) {
  const queue = yield* Queue.dropping<A, VoiceError | Cause.Done>(capacity)
  const fail = (cause: Cause.Cause<VoiceError>) => void Queue.failCauseUnsafe(queue, cause)
  return {
    stream: Stream.fromQueue(queue) as Stream.Stream<A, VoiceError>,
    put(message: A): void {
      if (Queue.offerUnsafe(queue, message)) return
      fail(Cause.fail(new VoiceError({ code: "VOICE_QUEUE_FULL", message: overflow })))
    },
    fail,
    end: () => void Queue.endUnsafe(queue)
  }
})
