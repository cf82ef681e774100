import * as Effect from "effect/Effect"
import { int16Resampler } from "../../audio/Resampler.ts"
import { concatInt16 } from "../../audio/samples.ts"
import { type ConversationRequest, instructionsOf } from "./Conversation.ts"
import type { Floor } from "./Floor.ts"
import { LINE_RATE, type LineInput, MAX_DRAFT_MS, MIN_TURN_MS, SAMPLES_PER_MS, type Variables } from "./Line.ts"
import type { EndedBy } from "./Turn.ts"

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

  let draft: Array<Int16Array> = []
  let draftMs = 0
  /** A turn was ended by hand where the provider takes turns, so it will answer unasked, once it notices. */
  let answerComing = false

  const forward = (samples: Int16Array) => floor.ask(session.send(toSessionRate(samples)))

  const record = (spoken: Int16Array, released: boolean) => {
    const at = now()
    // Silence rather than nothing: a provider finds the end of a turn only in audio that keeps coming.
    const inaudible = muted || released || (request.bargeIn === false && playback.unplayedMs(at) > 0)
    const samples = inaudible ? new Int16Array(spoken.length) : spoken
    floor.recorder?.user(samples, at)
    utterances.hear(samples, at)
    return samples
  }

  const hear = (spoken: Int16Array) => {
    const released = pushToTalk !== "off" && pressedMs === undefined
    if (released && pushToTalk === "manual") return Effect.void
    if (pressedMs !== undefined) pressedMs += spoken.length / SAMPLES_PER_MS
    return forward(record(spoken, released))
  }

  const addToDraft = (spoken: Int16Array) => {
    if (pushToTalk === "off" || draftMs >= MAX_DRAFT_MS) return
    draft.push(record(spoken, false))
    draftMs += spoken.length / SAMPLES_PER_MS
    floor.drafting = true
  }

  const takeDraft = () => {
    const taken = { chunks: draft, ms: draftMs }
    draft = []
    draftMs = 0
    floor.drafting = false
    return taken
  }

  const commit = Effect.fnUntraced(function* () {
    answerComing = pushToTalk !== "manual"
    if (pushToTalk === "off") return yield* forward(CLOSING_SILENCE)
    const { chunks, ms } = takeDraft()
    if (ms < MIN_TURN_MS) return
    if (pushToTalk === "manual") {
      utterances.start(Math.max(0, now() - ms), playback.endsAt, now())
      utterances.stop(now())
    }
    yield* floor.interrupt()
    yield* forward(concatInt16(chunks))
    yield* pushToTalk === "manual" ? floor.ask(session.commit()) : forward(CLOSING_SILENCE)
  })

  const answer = () => {
    const comesAnyway = answerComing || (pushToTalk !== "manual" && utterances.pending) || floor.openCalls > 0
    answerComing = false
    return comesAnyway ? Effect.void : floor.prompt(session.answer())
  }

  const press = () => {
    if (pushToTalk === "off" || pressedMs !== undefined) return Effect.void
    pressedMs = 0
    if (pushToTalk === "manual") utterances.start(now(), playback.endsAt, now())
    return floor.interrupt()
  }

  /** Ends the turn under way, for a caller whose audio may stop here. */
  const endTurn = () => {
    const pressed = pressedMs
    pressedMs = undefined
    if (pushToTalk !== "manual") return utterances.speaking || pressed ? forward(CLOSING_SILENCE) : Effect.void
    if (pressed === undefined) return Effect.void
    if (pressed < MIN_TURN_MS) {
      utterances.discard()
      return floor.ask(session.commit())
    }
    utterances.stop(now())
    return floor.ask(Effect.andThen(session.commit(), session.answer()))
  }

  const setPushToTalk = Effect.fnUntraced(function* (enabled: boolean) {
    if (enabled === (pushToTalk !== "off")) return
    takeDraft()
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
    const instructions = instructionsOf(request, progress.variables)
    return floor.ask(session.updateConfig({ instructions }))
  }

  /** The user is gone. What they had said is still acted on, and nothing more is played. */
  const hangUp = Effect.fnUntraced(function* (endedBy: EndedBy) {
    floor.record({ endedBy })
    takeDraft()
    yield* floor.cut()
    yield* endTurn()
    yield* setPaused(false)
  })

  const handle = (input: LineInput): Effect.Effect<void> => {
    if (progress.endedBy !== undefined) return Effect.void
    switch (input.type) {
      case "Audio":
        return hear(input.samples)
      case "Draft":
        addToDraft(input.samples)
        return Effect.void
      case "DiscardDraft":
        takeDraft()
        return Effect.void
      case "Commit":
        return commit()
      case "Answer":
        return answer()
      case "Text":
        utterances.typed(input.text, playback.endsAt, now())
        return Effect.andThen(floor.interrupt(), floor.ask(session.send(input.text)))
      case "Heard":
        playback.report(input.responseId, input.ms, now())
        return Effect.void
      case "Truncate":
        return playback.report(input.responseId, input.ms, now())
          ? floor.interrupt()
          : floor.truncate(playback.amend(input.responseId, input.ms))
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
