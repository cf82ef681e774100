import { textAt, type WireEvent } from "./protocol.ts"
import type { Transcript } from "./Transcript.ts"

/** An Effectoon server begins each session with the turns so far, under such ids. */
const HISTORY = /^item_past_/

const wordsOf = (item: unknown) => textAt(item, "content", 0, "transcript") || textAt(item, "content", 0, "text")

/** Writes the server's events into the transcript, and times them. */
export class Scribe {
  /** When the user's last turn ended. Latencies count from it. */
  askedAt: number | undefined
  readonly #transcript: Transcript
  /** The same for each spoken turn, whose text may come after the next has ended. */
  readonly #spokenAt = new Map<string, number | undefined>()
  #hasHistory = false

  constructor(transcript: Transcript) {
    this.#transcript = transcript
  }

  endSession(): void {
    this.#transcript.endSession()
    this.#hasHistory = this.#transcript.turns.length > 0
    this.#spokenAt.clear()
    this.askedAt = undefined
  }

  audio(id: string, startsAt: number): void {
    if (!this.#transcript.find(id)) this.#transcript.update(id, "assistant")
    this.#transcript.measure(id, "firstAudioMs", this.askedAt)
    this.#transcript.measure(id, "playbackMs", this.askedAt, startsAt)
  }

  note(event: WireEvent): void {
    const transcript = this.#transcript
    const id = textAt(event, "item_id")
    const longer = () => ({ text: (transcript.find(id)?.text ?? "") + textAt(event, "delta") })
    switch (event.type) {
      case "input_audio_buffer.speech_started":
        return transcript.update(id, "user")
      case "input_audio_buffer.speech_stopped":
        this.askedAt = performance.now()
        return
      case "input_audio_buffer.committed":
        this.#spokenAt.set(id, this.askedAt)
        return transcript.update(id, "user")
      case "conversation.item.input_audio_transcription.delta":
        return transcript.update(id, "user", longer())
      case "conversation.item.input_audio_transcription.completed":
        transcript.update(id, "user", { text: textAt(event, "transcript"), final: true })
        return transcript.measure(id, "transcriptMs", this.#spokenAt.get(id))
      case "conversation.item.input_audio_transcription.failed":
        return transcript.update(id, "user", { final: true })
      case "response.output_audio_transcript.delta":
      case "response.output_text.delta":
        transcript.update(id, "assistant", longer())
        return transcript.measure(id, "firstTextMs", this.askedAt)
      case "conversation.item.added":
      case "response.output_item.done":
        return this.#onItem(event.item, event.type === "response.output_item.done")
    }
  }

  #onItem(item: unknown, endsOutput: boolean) {
    const transcript = this.#transcript
    const [id, callId] = [textAt(item, "id"), textAt(item, "call_id")]
    const past = HISTORY.test(id)
    if (past && this.#hasHistory) return
    switch (textAt(item, "type")) {
      case "message": {
        if (!past && !endsOutput) return
        const text = wordsOf(item) || (transcript.find(id)?.text ?? "")
        if (text === "" && !transcript.find(id)) return
        return transcript.update(id, textAt(item, "role") === "user" ? "user" : "assistant", { text, final: true })
      }
      case "function_call": {
        const call = { name: textAt(item, "name"), arguments: textAt(item, "arguments") }
        return textAt(item, "status") === "completed" ? transcript.update(callId, "tool", { call }) : undefined
      }
      case "function_call_output":
        return transcript.update(callId, "tool", { text: textAt(item, "output"), final: true })
    }
  }
}
