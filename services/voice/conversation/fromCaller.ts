import * as Effect from "effect/Effect"
import { int16Resampler } from "../../audio/Resampler.ts"
import { type ConversationRequest, fillVariables } from "./Conversation.ts"
import type { Floor } from "./Floor.ts"
import { LINE_RATE, type LineInput, SAMPLES_PER_MS, type Variables } from "./Line.ts"
import type { EndedBy } from "./Turn.ts"

/** A shorter press is a slip of the finger, and providers refuse it as a turn. */
const MIN_PRESS_MS = 100
/** Enough silence for a provider to find the end of a turn. */
const CLOSING_SILENCE = new Int16Array(1.5 * LINE_RATE)

/** What the caller's audio and commands do. */
export const fromCaller = (floor: Floor, request: ConversationRequest) => {
  const { session, playback, utterances, now } = floor
  const { progress } = floor.journal
  const toSessionRate = int16Resampler(LINE_RATE, session.sampleRate)
  let muted = false
  /** With a provider that cannot take turns by hand, a button can still gate the audio. */
  let pushToTalk: "off" | "manual" | "gated" = "off"
  /** How much has been said since the button went down. */
  let pressedMs: number | undefined

  const forward = (samples: Int16Array) => floor.ask(session.send(toSessionRate(samples)))

  const hear = (spoken: Int16Array) => {
    const released = pushToTalk !== "off" && pressedMs === undefined
    if (released && pushToTalk === "manual") return Effect.void
    const at = now()
    // Silence rather than nothing: a provider finds the end of a turn only in audio that keeps coming.
    const inaudible = muted || released || (request.bargeIn === false && playback.unplayedMs(at) > 0)
    const samples = inaudible ? new Int16Array(spoken.length) : spoken
    if (pressedMs !== undefined) pressedMs += samples.length / SAMPLES_PER_MS
    floor.recorder?.user(samples, at)
    utterances.hear(samples, at)
    return forward(samples)
  }

  const press = () => {
    if (pushToTalk === "off" || pressedMs !== undefined) return Effect.void
    pressedMs = 0
    if (pushToTalk === "manual") utterances.start("hand", playback.endsAt, now())
    return floor.interrupt()
  }

  /** Ends the turn under way, for a caller whose audio may stop here. */
  const endTurn = () => {
    const pressed = pressedMs
    pressedMs = undefined
    if (pushToTalk !== "manual") return utterances.speaking || pressed ? forward(CLOSING_SILENCE) : Effect.void
    if (pressed === undefined) return Effect.void
    if (pressed < MIN_PRESS_MS) {
      utterances.discard()
      return floor.ask(session.commit())
    }
    utterances.stop(now())
    return floor.ask(Effect.andThen(session.commit(), session.answer()))
  }

  const setPushToTalk = Effect.fnUntraced(function* (enabled: boolean) {
    if (enabled === (pushToTalk !== "off")) return
    yield* endTurn()
    const accepted = yield* Effect.isSuccess(session.updateConfig({ turns: enabled ? "manual" : "auto" }))
    pushToTalk = !enabled ? "off" : accepted ? "manual" : "gated"
  })

  const setPaused = (paused: boolean) => {
    if (paused === floor.paused) return Effect.void
    const change = paused ? session.pause() : session.resume()
    return floor.ask(Effect.map(change, () => void (floor.paused = paused)))
  }

  const setVariables = (values: Variables) => {
    const declared = Object.entries(values).filter(([name]) => Object.hasOwn(request.variables ?? {}, name))
    if (declared.length === 0) return Effect.void
    floor.record({ variables: { ...progress.variables, ...Object.fromEntries(declared) } })
    const instructions = fillVariables(request.instructions, { ...request.variables, ...progress.variables })
    return floor.ask(session.updateConfig({ instructions }))
  }

  /** The user is gone. What they had said is still acted on, and nothing more is played. */
  const hangUp = Effect.fnUntraced(function* (endedBy: EndedBy) {
    floor.record({ endedBy })
    yield* floor.cut()
    yield* endTurn()
    yield* setPaused(false)
  })

  const handle = (input: LineInput): Effect.Effect<void> => {
    if (progress.endedBy !== undefined) return Effect.void
    switch (input.type) {
      case "Audio":
        return hear(input.samples)
      case "Text":
        utterances.typed(input.text, playback.endsAt, now())
        return Effect.andThen(floor.interrupt(), floor.ask(session.send(input.text)))
      case "Heard":
        playback.report(input.responseId, input.ms, now())
        return Effect.void
      case "Position":
        floor.position = input.position
        return Effect.void
      case "Interrupt":
        return floor.interrupt()
      case "PushToTalk":
        return setPushToTalk(input.enabled)
      case "Talk":
        return input.pressed ? press() : pushToTalk === "off" ? Effect.void : endTurn()
      case "Mute":
        muted = input.muted
        return muted && pushToTalk === "off" ? endTurn() : Effect.void
      case "Pause":
      case "Resume":
        return setPaused(input.type === "Pause")
      case "Context":
        if (input.context?.type !== "temporary") floor.record({ context: input.context?.text ?? null })
        return floor.ask(session.setContext(input.context))
      case "Variables":
        return setVariables(input.values)
      case "HangUp":
        return hangUp("caller")
    }
  }

  return { handle, hangUp }
}
