import { BrowserError } from "../BrowserError.ts"
import type { Playback } from "../Playback.ts"
import type { Link } from "./Link.ts"
import { decodeAudio, textAt, valueAt, type WireEvent } from "./protocol.ts"
import { Scribe } from "./Scribe.ts"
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

/** What holds only while one connection lasts. */
interface Session {
  /** Servers may reuse item ids from one session to the next, so the playback knows items by this and their id. */
  readonly prefix: string
  readonly runningTools: Set<string>
  /** The response that the server is making. It takes no request for another meanwhile. */
  reply?: { voicing?: string | undefined; cut?: boolean } | undefined
  replyWanted?: boolean
  userHasFloor?: boolean
  talksThroughSpeech?: boolean
  isEffectoon?: boolean
  serverThinks?: boolean
}

const newSession = (serial: number): Session => ({ prefix: `${serial} `, runningTools: new Set() })

/** Whose turn it is, and what follows from each event of the server. */
export class Dialogue {
  readonly #parts: Parts
  readonly #scribe: Scribe
  #serial = 0
  #session = newSession(this.#serial)

  constructor(parts: Parts) {
    this.#parts = parts
    this.#scribe = new Scribe(parts.transcript)
  }

  get activity(): TalkActivity {
    const { userHasFloor, reply, runningTools, serverThinks } = this.#session
    if (userHasFloor) return "hearing"
    if (this.#parts.playback.playing) return "speaking"
    return reply || runningTools.size > 0 || serverThinks ? "thinking" : "listening"
  }

  interrupt(): void {
    const session = this.#session
    if (session.reply && !session.reply.cut) this.#parts.link.send({ type: "response.cancel" })
    session.replyWanted = false
    this.#cut()
  }

  press(): void {
    this.interrupt()
    this.#session.userHasFloor = true
    this.#parts.link.deliver({ type: "input_audio_buffer.clear" })
  }

  commit(releasedAt: number): void {
    this.#session.userHasFloor = false
    this.#scribe.askedAt = releasedAt
    this.#parts.link.deliver({ type: "input_audio_buffer.commit" })
    this.#respond()
  }

  /** For a turn that will never be ended, because the way of ending turns has changed. */
  abandonTurn(): void {
    if (this.#session.userHasFloor) this.#parts.link.deliver({ type: "input_audio_buffer.clear" })
    this.#session.userHasFloor = false
  }

  say(text: string): void {
    const id = `typed_${++this.#serial}`
    const item = { id, type: "message", role: "user", content: [{ type: "input_text", text }] }
    this.interrupt()
    this.#scribe.askedAt = performance.now()
    this.#parts.transcript.update(id, "user", { text, final: true })
    this.#parts.link.deliver({ type: "conversation.item.create", item })
    this.#respond()
  }

  /** An Effectoon server follows the playback, so that it knows what was heard even if the line drops. */
  reportHeard(playbackId: string): void {
    const { isEffectoon, prefix } = this.#session
    if (!isEffectoon) return
    const audio_end_ms = this.#parts.playback.heard(playbackId).heardMs
    this.#parts.link.send({ type: "effectoon.heard", item_id: playbackId.slice(prefix.length), audio_end_ms })
  }

  endSession(): void {
    this.#cut()
    this.#scribe.endSession()
    this.#session = newSession(++this.#serial)
  }

  receive(event: WireEvent): void {
    const session = this.#session
    // The rest of a reply that was cut may still be on its way.
    if (session.reply?.cut && /^response\..*\.delta$/.test(event.type)) return
    this.#scribe.note(event)
    switch (event.type) {
      case "session.created":
      case "session.updated":
        session.isEffectoon = textAt(event.session, "model") === "effectoon"
        session.talksThroughSpeech =
          valueAt(event.session, "audio", "input", "turn_detection", "interrupt_response") === false
        return
      case "input_audio_buffer.speech_started":
        session.userHasFloor = true
        if (session.talksThroughSpeech) return
        session.replyWanted = false
        return this.#cut()
      case "input_audio_buffer.speech_stopped":
        session.userHasFloor = false
        return
      case "output_audio_buffer.cleared":
        return this.#cut()
      case "response.created":
        session.reply = {}
        // It was asked for just before the user took the floor again.
        if (session.userHasFloor && !session.talksThroughSpeech) this.interrupt()
        return
      case "response.output_audio.delta":
        return this.#play(textAt(event, "item_id"), textAt(event, "delta"))
      case "response.output_audio.done":
        if (session.reply) session.reply.voicing = undefined
        return
      case "response.output_item.done":
        return void this.#callTool(event.item)
      case "response.done":
        return this.#onDone(event.response)
      case "effectoon.state":
        session.serverThinks = event.state === "thinking"
        return
      case "effectoon.warning":
        return this.#complain(event)
      case "conversation.item.input_audio_transcription.failed":
      case "error":
        return this.#onError(event.error)
    }
  }

  /** Silences the reply, and tells the server how much of it was heard. */
  #cut() {
    const { link, playback, transcript } = this.#parts
    const { reply, prefix } = this.#session
    const cuts = playback.flush()
    // All that has come so far may have been played, and yet not be all of the reply.
    const voicing = reply?.cut ? undefined : reply?.voicing
    if (voicing && !cuts.some(({ id }) => id === voicing)) cuts.push(playback.heard(voicing))
    if (reply) reply.cut = true
    for (const cut of cuts) {
      const [item_id, heardMs] = [cut.id.slice(prefix.length), Math.floor(cut.heardMs)]
      transcript.update(item_id, "assistant", { heardMs, final: true })
      link.send({ type: "conversation.item.truncate", item_id, content_index: 0, audio_end_ms: heardMs })
    }
  }

  #play(id: string, base64: string) {
    const { reply, prefix } = this.#session
    this.#scribe.audio(id, this.#parts.playback.enqueue(decodeAudio(base64), prefix + id))
    if (reply) reply.voicing = prefix + id
  }

  async #callTool(item: unknown) {
    const { link, tools } = this.#parts
    const session = this.#session
    const [call_id, name] = [textAt(item, "call_id"), textAt(item, "name")]
    // A cancelled response ends its calls too, with arguments that may be cut off.
    if (textAt(item, "type") !== "function_call" || textAt(item, "status") !== "completed") return
    session.runningTools.add(call_id)
    // An earlier call of the same response may be done already. The last to finish asks for the reply.
    session.replyWanted = false
    const output = await runTool(tools, name, textAt(item, "arguments"))
    if (session !== this.#session) return
    session.runningTools.delete(call_id)
    link.send({ type: "conversation.item.create", item: { type: "function_call_output", call_id, output } })
    if (session.runningTools.size === 0 && !session.userHasFloor) this.#respond()
  }

  #onDone(response: unknown) {
    const status = textAt(response, "status")
    if (status === "cancelled") this.#cut()
    if (status === "failed") this.#complain(valueAt(response, "status_details", "error"))
    this.#session.reply = undefined
    if (this.#session.replyWanted) this.#respond()
  }

  #onError(error: unknown) {
    const code = textAt(error, "code")
    // Both come of a request crossing a response's start or end on the wire.
    if (code === "conversation_already_has_active_response") this.#session.replyWanted = true
    else if (code !== "response_cancel_not_active") this.#complain(error)
  }

  #respond() {
    const session = this.#session
    session.replyWanted = session.reply !== undefined
    if (!session.replyWanted) this.#parts.link.deliver({ type: "response.create" })
  }

  #complain(problem: unknown) {
    const message = textAt(problem, "message") || "The server reported an error, and gave no reason"
    this.#parts.onProblem(new BrowserError("TALK_PROBLEM", message))
  }
}
