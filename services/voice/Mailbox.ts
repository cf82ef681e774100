import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import { VoiceError } from "./VoiceError.ts"

export interface Mailbox<A> {
  readonly stream: Stream.Stream<A, VoiceError>
  size(): number
  put(message: A): void
  fail(cause: Cause.Cause<VoiceError>): void
  end(): void
}

/**
 * A bounded queue for one reader, whose sender never waits. When it overflows it fails, once what it holds is read.
 *
 * It is not a `Queue`, which adds its reader to a Set and deletes it for every message. V8 then keeps a chain of the
 * Set's old tables alive, and at the rate of live audio that costs pauses of tens of milliseconds.
 */
export const make = Effect.fnUntraced(function* <A>(capacity = Infinity, overflow = ""): Effect.fn.Return<Mailbox<A>> {
  const arrived = yield* Latch.make()
  let messages: Array<A> = []
  let ending: Cause.Cause<VoiceError | Cause.Done> | undefined

  const close = (cause: Cause.Cause<VoiceError | Cause.Done>): void => {
    ending ??= cause
    Latch.openUnsafe(arrived)
  }

  const pull: Effect.Effect<Arr.NonEmptyReadonlyArray<A>, VoiceError | Cause.Done> = Effect.suspend(() => {
    const taken = messages
    if (Arr.isArrayNonEmpty(taken)) {
      messages = []
      return Effect.succeed(taken)
    }
    if (ending !== undefined) return Effect.failCause(ending)
    Latch.closeUnsafe(arrived)
    return wait
  })
  // With a yield, so that the reader never runs in the middle of its sender.
  const wait = arrived.await.pipe(Effect.andThen(Effect.yieldNow), Effect.andThen(pull))

  return {
    stream: Stream.fromPull(Effect.succeed(pull)) as Stream.Stream<A, VoiceError>,
    size: () => messages.length,
    put(message) {
      if (ending !== undefined) return
      if (messages.length === capacity) {
        return close(Cause.fail(new VoiceError({ code: "VOICE_QUEUE_FULL", message: overflow })))
      }
      messages.push(message)
      Latch.openUnsafe(arrived)
    },
    fail: close,
    end: () => close(Cause.fail(Cause.Done()))
  }
})
