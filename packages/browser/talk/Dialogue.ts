import { BrowserError } from "../BrowserError.ts"
import type { Playback } from "../Playback.ts"
import type { Link } from "./Link.ts"
import { decodeAudio, textAt, valueAt, type WireEvent } from "./protocol.ts"
import { runTool, type TalkTool } from "./tools.ts"
import type { Transcript } from "./Transcript.ts"

export type TalkActivity = "listening" | "hearing" | "thinking" | "speaking"

interface Parts {
  readonly link: Pick<Link, "send" | "deliver">
  readonly playback: Playback
  readonly transcript: Transcript
  readonly tools: Readonly<Record<string, TalkTool>>
  readonly onProblem: (error: BrowserError) => void
}

interface Reply {
  /** The item whose audio is still arriving. */
  voicing?: string | undefined
  /** What is still on its way of a reply that was cut is dropped. */
  cut?: boolean
}

/** Whose turn it is, and what follows from each event of the server. */
export class Dialogue {
  readonly #parts: Parts
  /** The response that the server is making. It takes no request for another meanwhile. */
  #reply: Reply | undefined
  #replyWanted = false
  #userHasFloor = false
  #speechInterrupts = true
  readonly #runningTools = new Set<string>()
  /** When the user's last turn ended. Latencies count from it. */
  #askedAt: number | undefined
  readonly #spokenAt = new Map<string, number | undefined>()
  #typed = 0

  constructor(parts: Parts) {
    this.#parts = parts
  }

  get activity(): TalkActivity {
    if (this.#userHasFloor) return "hearing"
    if (this.#parts.playback.playing) return "speaking"
    const lastTurn = this.#parts.transcript.turns.at(-1)
    return this.#reply || (lastTurn?.role === "tool" && !lastTurn.final) ? "thinking" : "listening"
  }

  /** Silences the reply, and tells the server how much of it was heard. */
  interrupt({ cancel = true } = {}): void {
    const { link, playback, transcript } = this.#parts
    const reply = this.#reply?.cut ? undefined : this.#reply
    const cuts = playback.flush()
    if (reply?.voicing && !cuts.some(({ id }) => id === reply.voicing)) cuts.push(playback.heard(reply.voicing))
    if (reply) reply.cut = true
    if (reply && cancel) link.send({ type: "response.cancel" })
    this.#replyWanted = false
    for (const cut of cuts) {
      const heardMs = Math.floor(cut.heardMs)
      transcript.update(cut.id, "assistant", { heardMs, final: true })
      link.send({ type: "conversation.item.truncate", item_id: cut.id, content_index: 0, audio_end_ms: heardMs })
    }
  }

  press(): void {
    this.interrupt()
    this.#userHasFloor = true
    this.#parts.link.deliver({ type: "input_audio_buffer.clear" })
  }

  commit(releasedAt: number): void {
    this.#userHasFloor = false
    this.#askedAt = releasedAt
    this.#parts.link.deliver({ type: "input_audio_buffer.commit" })
    this.#respond()
  }

  /** For a turn that will never be ended, because the way of ending turns has changed. */
  abandonTurn(): void {
    if (this.#userHasFloor) this.#parts.link.deliver({ type: "input_audio_buffer.clear" })
    this.#userHasFloor = false
  }

  say(text: string): void {
    const id = `typed_${Date.now().toString(36)}_${++this.#typed}`
    const item = { id, type: "message", role: "user", content: [{ type: "input_text", text }] }
    this.interrupt()
    this.#askedAt = performance.now()
    this.#parts.transcript.update(id, "user", { text, final: true })
    this.#parts.link.deliver({ type: "conversation.item.create", item })
    this.#respond()
  }

  /** Forgets a session that is gone. The next one knows none of its ids. */
  reset(): void {
    this.interrupt({ cancel: false })
    this.#parts.transcript.settle()
    this.#reply = this.#askedAt = undefined
    this.#userHasFloor = false
    this.#runningTools.clear()
    this.#spokenAt.clear()
  }

  receive(event: WireEvent): void {
    const { transcript } = this.#parts
    const id = textAt(event, "item_id")
    switch (event.type) {
      case "session.created":
      case "session.updated":
        this.#speechInterrupts =
          valueAt(event, "session", "audio", "input", "turn_detection", "interrupt_response") !== false
        return
      case "input_audio_buffer.speech_started":
        if (this.#speechInterrupts) this.interrupt({ cancel: false })
        this.#userHasFloor = true
        return transcript.update(id, "user")
      case "input_audio_buffer.speech_stopped":
        this.#userHasFloor = false
        this.#askedAt = performance.now()
        return
      case "input_audio_buffer.committed":
        this.#spokenAt.set(id, this.#askedAt)
        return transcript.update(id, "user")
      case "conversation.item.input_audio_transcription.delta":
        return this.#extend(id, "user", textAt(event, "delta"))
      case "conversation.item.input_audio_transcription.completed":
        transcript.update(id, "user", { text: textAt(event, "transcript"), final: true })
        return transcript.measure(id, "transcriptMs", this.#spokenAt.get(id))
      case "conversation.item.input_audio_transcription.failed":
        transcript.update(id, "user", { final: true })
        return this.#complain(event.error)
      case "conversation.item.added":
        return this.#onItem(event.item)
      case "response.created":
        this.#reply = {}
        // Asked for just before the user took the floor again.
        if (this.#userHasFloor && this.#speechInterrupts) this.interrupt()
        return
      case "response.output_audio.delta":
        return this.#onAudio(id, textAt(event, "delta"))
      case "response.output_audio.done":
        if (this.#reply) this.#reply.voicing = undefined
        return
      case "response.output_audio_transcript.delta":
      case "response.output_text.delta":
        if (this.#reply?.cut) return
        this.#extend(id, "assistant", textAt(event, "delta"))
        return transcript.measure(id, "firstTextMs", this.#askedAt)
      case "response.output_item.done":
        return this.#onOutput(event.item)
      case "response.done":
        return this.#onDone(event.response)
      case "error":
        return this.#onError(event.error)
    }
  }

  #extend(id: string, role: "user" | "assistant", delta: string) {
    const { transcript } = this.#parts
    transcript.update(id, role, { text: (transcript.find(id)?.text ?? "") + delta })
  }

  #onAudio(id: string, base64: string) {
    const { playback, transcript } = this.#parts
    if (this.#reply?.cut) return
    const startsAt = playback.enqueue(decodeAudio(base64), id)
    if (this.#reply) this.#reply.voicing = id
    if (!transcript.find(id)) transcript.update(id, "assistant")
    transcript.measure(id, "firstAudioMs", this.#askedAt)
    transcript.measure(id, "playbackMs", this.#askedAt, startsAt)
  }

  #onItem(item: unknown) {
    if (textAt(item, "type") !== "function_call_output") return
    this.#parts.transcript.update(textAt(item, "call_id"), "tool", { text: textAt(item, "output"), final: true })
  }

  #onOutput(item: unknown) {
    const { transcript, tools } = this.#parts
    if (textAt(item, "type") === "message") {
      const text = textAt(item, "content", 0, "transcript") || textAt(item, "content", 0, "text")
      const id = textAt(item, "id")
      if (this.#reply?.cut && !transcript.find(id)) return
      return transcript.update(id, "assistant", text ? { text, final: true } : { final: true })
    }
    // A cancelled response ends its calls too, with arguments that may be cut off.
    if (textAt(item, "type") !== "function_call" || textAt(item, "status") !== "completed") return
    const [id, name] = [textAt(item, "call_id"), textAt(item, "name")]
    const call = { name, arguments: textAt(item, "arguments") }
    transcript.update(id, "tool", { call })
    // Any other tool is the server's own, and its output will follow.
    if (Object.hasOwn(tools, name)) void this.#call(id, tools[name]!, call.arguments)
  }

  async #call(call_id: string, tool: TalkTool, input: string) {
    this.#runningTools.add(call_id)
    // An earlier call of the same response may be done already. The last to finish asks for the reply.
    this.#replyWanted = false
    const output = await runTool(tool, input)
    if (!this.#runningTools.delete(call_id)) return
    const item = { type: "function_call_output", call_id, output }
    this.#parts.link.send({ type: "conversation.item.create", item })
    if (this.#runningTools.size === 0 && !this.#userHasFloor) this.#respond()
  }

  #onDone(response: unknown) {
    const status = textAt(response, "status")
    if (status === "cancelled" && !this.#reply?.cut) this.interrupt({ cancel: false })
    if (status === "failed") this.#complain(valueAt(response, "status_details", "error"))
    this.#reply = undefined
    if (this.#replyWanted) this.#respond()
  }

  #onError(error: unknown) {
    const code = textAt(error, "code")
    // Both come of a request crossing a response's start or end on the wire.
    if (code === "conversation_already_has_active_response") this.#replyWanted = true
    else if (code !== "response_cancel_not_active") this.#complain(error)
  }

  #respond() {
    this.#replyWanted = this.#reply !== undefined
    if (!this.#replyWanted) this.#parts.link.deliver({ type: "response.create" })
  }

  #complain(error: unknown) {
    const message = textAt(error, "message") || "The server reported an error, and gave no reason"
    this.#parts.onProblem(new BrowserError("TALK_PROBLEM", message))
  }
}
