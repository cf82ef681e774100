import * as Effect from "effect/Effect"
import type { ToolCall, VoiceEvent } from "../VoiceSession.ts"
import type { Floor } from "./Floor.ts"

/** What the provider's events do. */
export const fromProvider = (floor: Floor, model: string, startCall: (call: ToolCall) => Effect.Effect<void>) => {
  const { playback, utterances, journal, now } = floor

  return (event: VoiceEvent): Effect.Effect<void> => {
    switch (event.type) {
      case "ResponseAudio": {
        const at = now()
        const samples = playback.play(event.responseId, event.audio, at)
        if (samples === undefined) break
        floor.emit({ type: "Audio", responseId: event.responseId, samples })
        floor.recorder?.assistant(samples, at)
        utterances.responseAudible(at)
        break
      }
      case "SpeechStarted":
        utterances.start("voice", playback.endsAt, now())
        return floor.cut()
      case "SpeechStopped":
        floor.turnPosition = floor.position
        utterances.stop(now())
        break
      case "UserTranscript":
        if (event.final) floor.turnPosition = floor.position
        utterances.transcribe(event.text, event.final, playback.endsAt, now())
        break
      case "ResponseStarted":
        floor.responseStarted(event.responseId)
        if (journal.progress.endedBy !== undefined) break
        playback.start(event.responseId, journal.progress.nextOrder(), now())
        floor.emit(event)
        break
      case "ResponseText":
        if (playback.write(event.responseId, event.delta)) floor.emit(event)
        break
      case "ToolCall":
        return startCall(event)
      case "ResponseDone":
        floor.responses.delete(event.responseId)
        if (playback.done(event.responseId, event.text, event.status === "completed")) floor.emit(event)
        if (event.usage) journal.write({ usage: { model, ...event.usage } })
        // A response that was asked for just before the user broke in begins after the cut.
        return event.status === "cancelled" && utterances.speaking ? floor.cut() : Effect.void
      case "Disconnected":
        floor.warn(`The provider's connection dropped, and was dialled again: ${event.reason}`)
        floor.reconnecting = true
        utterances.rewind()
        break
      case "Reconnected":
        floor.reconnected()
        break
      case "Warning":
        floor.warn(event.error.message)
        break
    }
    return Effect.void
  }
}
