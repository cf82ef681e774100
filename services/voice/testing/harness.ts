import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { toInt16 } from "../../audio/samples.ts"
import { speech } from "../../audio/testing/signals.ts"
import { joinSamples, splitSamples } from "../pcm.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { VoiceEvent, VoiceSession } from "../VoiceSession.ts"

/** A loopback server that closes with the Scope. */
export const serve = <Server extends { close(): Promise<void> }>(start: () => Promise<Server>) =>
  Effect.acquireRelease(Effect.promise(start), (server) => Effect.promise(() => server.close()))

/** Waits until `check` gives something truthy, and returns that. */
export const until = <A>(check: () => A) =>
  Effect.gen(function* () {
    for (let tries = 0; tries < 5000; tries++) {
      const value = check()
      if (value) return value
      yield* Effect.sleep(4)
    }
    return yield* Effect.die(new Error(`Gave up waiting for ${check}`))
  })

/** Collects a session's events in the background. */
export const watch = Effect.fnUntraced(function* (session: VoiceSession) {
  const events: Array<VoiceEvent> = []
  const all = <Type extends VoiceEvent["type"]>(type: Type) =>
    events.filter((event): event is Extract<VoiceEvent, { type: Type }> => event.type === type)
  const seen = {
    events,
    all,
    ended: undefined as VoiceError | "hung-up" | undefined,
    /** Waits for the nth event of a type, counting from 1. */
    nth: <Type extends VoiceEvent["type"]>(type: Type, n = 1) => until(() => all(type)[n - 1]!),
    /** The types so far, with each run of the same type given once. */
    outline: () => events.map((event) => event.type).filter((type, i, types) => type !== types[i - 1]),
    audio: () => joinSamples(all("ResponseAudio").map((event) => event.audio.samples)),
    finals: () => all("UserTranscript").flatMap((event) => (event.final ? [event.text] : []))
  }
  yield* Stream.runForEach(session.events, (event) => Effect.sync(() => events.push(event))).pipe(
    Effect.match({ onSuccess: () => (seen.ended = "hung-up"), onFailure: (error) => (seen.ended = error) }),
    Effect.forkScoped
  )
  return seen
})

const recordings = new Map<string, Int16Array>()

/** Real speech from flite. */
export const recording = (text: string, sampleRate = 24_000) => {
  const key = `${sampleRate} ${text}`
  if (!recordings.has(key)) recordings.set(key, toInt16(speech(text, sampleRate)))
  return recordings.get(key)!
}

export const quiet = (ms: number) => new Int16Array(24 * ms)

/** Sends audio in the 20 ms chunks of a microphone, but without waiting between them. */
export const say = (session: VoiceSession, ...audio: Array<Int16Array>) =>
  Effect.forEach(splitSamples(joinSamples(audio), 480), session.send, { discard: true })
