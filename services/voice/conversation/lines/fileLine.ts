import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as AudioStream from "../../../audio/AudioStream.ts"
import { nameOfAudio, openAudio } from "../../../audio/openAudio.ts"
import { toInt16 } from "../../../audio/samples.ts"
import { VoiceActivity } from "../../../audio/VoiceActivity.ts"
import type { BlobRef } from "../../../persistence/Blobs.ts"
import { messageOf } from "../../../tools/invoke.ts"
import { VoiceError } from "../../VoiceError.ts"
import { type Connection, type ConversationState, type Line, LINE_RATE, type LineInput } from "../Line.ts"

const FRAME_MS = 20
const FRAME = (FRAME_MS * LINE_RATE) / 1000
const SILENCE: LineInput = { type: "Audio", samples: new Int16Array(FRAME) }
/** Shorter than any provider waits, so that the position is known before the turn that ends there is. */
const BREATH_MS = 200
const TURN_PAUSE_MS = 600
/** How long a sound waits for the provider to take notice of it. */
const NOTICE_MS = 3000

export interface FileLineOptions {
  /** A WAV: a path inside `root`, or a blob. */
  readonly audio: string | BlobRef
  readonly root: string
  /** `turns`, the default, stops at each pause until the assistant has answered. `recorded` plays straight through. */
  readonly pace?: "turns" | "recorded" | undefined
}

const play = (frames: Stream.Stream<Float32Array, VoiceError>, from: number, takesTurns: boolean): Connection => {
  const breaths = new VoiceActivity({ sampleRate: LINE_RATE, silenceMs: BREATH_MS })
  const turns = new VoiceActivity({ sampleRate: LINE_RATE, silenceMs: TURN_PAUSE_MS })
  const pauses = (detector: VoiceActivity, frame: Float32Array) => detector.push(frame)[0]?.type === "speech-end"
  let state: ConversationState = "thinking"
  let noticed = true

  const untilAnswered = Stream.unfold(0, (waitedMs) =>
    Effect.sync(() =>
      state === "idle" && (noticed || waitedMs >= NOTICE_MS) ? undefined : ([SILENCE, waitedMs + FRAME_MS] as const)
    )
  )

  const speech = Stream.flatMap(Stream.drop(frames, from), (frame) => {
    const [position, wasSpeaking] = [++from, turns.speaking]
    const inputs: Array<LineInput> = [{ type: "Audio", samples: toInt16(frame) }]
    if (pauses(breaths, frame)) inputs.push({ type: "Position", position })
    if (pauses(turns, frame) && takesTurns) return Stream.concat(Stream.fromArray(inputs), untilAnswered)
    if (turns.speaking && !wasSpeaking) noticed = false
    return Stream.fromArray(inputs)
  })

  const input = Effect.map(Clock.monotonicTimeNanos, (origin) => {
    let frameCount = 0
    // Against the start rather than the frame before, so that late timers do not add up.
    const inRealTime = (input: LineInput) =>
      input.type !== "Audio"
        ? Effect.void
        : Effect.flatMap(Clock.monotonicTimeNanos, (now) =>
            Effect.sleep(Math.max(0, ++frameCount * FRAME_MS - Number(now - origin) / 1e6))
          )
    return untilAnswered.pipe(
      Stream.concat(speech),
      Stream.concat(Stream.suspend(() => Stream.succeed<LineInput>({ type: "Position", position: from }))),
      Stream.concat(untilAnswered),
      Stream.concat(Stream.succeed<LineInput>({ type: "HangUp" })),
      Stream.tap(inRealTime)
    )
  })

  return {
    input: Stream.unwrap(input),
    send(event) {
      if (event.type !== "State") return
      state = event.state
      noticed ||= state !== "idle"
    }
  }
}

/** A recording as the user: it is played in real time, and hangs up once its last words have been answered. */
export const fileLine = Effect.fnUntraced(function* ({ audio, root, pace = "turns" }: FileLineOptions) {
  const invalid = (cause: unknown) =>
    new VoiceError({ code: "VOICE_INPUT_INVALID", message: `Cannot play ${nameOfAudio(audio)}. ${messageOf(cause)}` })
  const read = yield* Effect.mapError(openAudio(audio, root), invalid)
  const frames = Stream.suspend(() => Stream.fromAsyncIterable(read(), (cause) => cause)).pipe(
    AudioStream.decodeWav(LINE_RATE),
    AudioStream.frames({ size: FRAME }),
    Stream.mapError(invalid)
  )
  // What is not a WAV is refused before a provider is dialled.
  yield* Stream.runHead(frames)
  return { open: (position) => Effect.sync(() => play(frames, position, pace === "turns")) } satisfies Line
})
