import { durationMs } from "../pcm.ts"
import type { Pcm } from "../Voice.ts"
import type { SessionConfig, SessionSettings, ToolCall, ToolResult, VoiceEvent, VoiceSession } from "../VoiceSession.ts"
import { UnsettledAudio } from "./UnsettledAudio.ts"

export interface Said {
  readonly role: "user" | "assistant"
  text: string
}
export interface Reply extends Said {
  readonly responseId: string
  audioMs: number
  completed: boolean
}
export interface Called extends ToolCall {
  readonly role: "tool"
  output?: string
}
type Done = Extract<VoiceEvent, { type: "ResponseDone" }>

/** What a new line is told of the past. Older items would not fit a model's window either. */
const MAX_HISTORY = 500

/**
 * A conversation as this side knows it, whatever the provider. It gives the events their promised order, and it holds
 * all that a new line needs in order to carry on.
 */
export class Dialogue {
  readonly emit: (event: VoiceEvent) => void
  readonly history: Array<Said | Reply | Called>
  /** Calls without a result yet. */
  readonly calls = new Map<string, Called>()
  readonly unsettled: UnsettledAudio
  settings: SessionSettings
  persistent: string | undefined
  temporary: string | undefined
  paused = false
  speaking = false
  /** The user has stopped, and the provider has yet to say what it heard. */
  awaitsTranscript = false
  /** The response under way. */
  reply: Reply | undefined
  /** A response that is due and has not been asked for. */
  owed: { readonly instructions?: string | undefined } | undefined
  #responses = 0

  constructor({ history = [], ...settings }: SessionConfig, sampleRate: number, emit: (event: VoiceEvent) => void) {
    this.emit = emit
    this.settings = settings
    this.history = history.slice(-MAX_HISTORY).map((item) => ({ ...item }))
    this.unsettled = new UnsettledAudio(sampleRate)
  }

  /** Whether a response could start now without talking over anyone. */
  get free(): boolean {
    return this.reply === undefined && this.calls.size === 0 && !this.paused && !this.speaking
  }

  update(settings: SessionSettings): void {
    const given = Object.entries(settings).filter(([, value]) => value !== undefined)
    this.settings = { ...this.settings, ...Object.fromEntries(given) }
  }

  setContext(context: Parameters<VoiceSession["setContext"]>[0]): void {
    if (context === null) this.persistent = this.temporary = undefined
    else this[context.type] = context.text
  }

  remember<Item extends Said | Called>(item: Item): Item {
    if (this.history.push(item) > MAX_HISTORY) this.history.shift()
    return item
  }

  setSpeaking(speaking: boolean): void {
    if (this.speaking === speaking) return
    this.speaking = speaking
    this.emit({ type: speaking ? "SpeechStarted" : "SpeechStopped" })
  }

  /** What the provider has heard of a spoken turn so far. The final words settle the turn's audio. */
  heard(text: string, final: boolean): void {
    if (final) {
      this.setSpeaking(false)
      this.remember({ role: "user", text })
      this.unsettled.settle()
    }
    this.awaitsTranscript = !final
    this.emit({ type: "UserTranscript", text, final })
  }

  /** The response under way, which starts now if there is none. */
  respond(): Reply {
    if (this.reply !== undefined) return this.reply
    const responseId = `response-${++this.#responses}`
    const reply = (this.reply = this.remember<Reply>({
      role: "assistant",
      text: "",
      responseId,
      audioMs: 0,
      completed: false
    }))
    this.emit({ type: "ResponseStarted", responseId })
    return reply
  }

  audio(audio: Pcm): void {
    if (audio.samples.length === 0) return
    const reply = this.respond()
    reply.audioMs += durationMs(audio)
    this.emit({ type: "ResponseAudio", responseId: reply.responseId, audio })
  }

  text(delta: string): void {
    const reply = this.respond()
    reply.text += delta
    this.emit({ type: "ResponseText", responseId: reply.responseId, delta })
  }

  /** For providers that send words or sentences with no space between them. */
  words(words: string): void {
    if (words.trim() !== "") this.text((this.reply?.text ? " " : "") + words.trim())
  }

  call(call: ToolCall): void {
    if (this.calls.has(call.callId)) return
    const { responseId } = this.respond()
    this.calls.set(call.callId, this.remember<Called>({ role: "tool", ...call }))
    this.emit({ type: "ToolCall", responseId, ...call })
  }

  /** The call that this result closes, if one was open. */
  close(result: ToolResult): Called | undefined {
    const call = this.calls.get(result.callId)
    if (call !== undefined) call.output = result.output
    this.calls.delete(result.callId)
    return call
  }

  finish(status: Done["status"], usage?: Done["usage"]): void {
    const { reply } = this
    if (reply === undefined) return
    this.reply = undefined
    reply.completed = status === "completed"
    this.emit({ type: "ResponseDone", responseId: reply.responseId, status, text: reply.text, ...(usage && { usage }) })
  }

  /** Keeps the share of a reply's words that its audio had played. Returns the reply, unless all of it was heard. */
  cut(responseId: string, heardMs: number): Reply | undefined {
    const reply = this.history.findLast((item): item is Reply => "responseId" in item && item.responseId === responseId)
    if (reply === undefined || reply.audioMs === 0 || (reply.completed && heardMs >= reply.audioMs)) return undefined
    const kept = Math.min(reply.audioMs, heardMs > 0 ? heardMs : 0)
    const words = reply.text.split(" ")
    reply.text = words.slice(0, Math.floor((words.length * kept) / reply.audioMs)).join(" ")
    reply.audioMs = kept
    return reply
  }

  /** The line is gone, and with it whatever was under way. An unfinished reply is forgotten, to be given afresh. */
  dropped(reason: string): void {
    const { reply } = this
    this.finish("failed")
    if (reply !== undefined) reply.text = ""
    this.setSpeaking(false)
    this.awaitsTranscript = false
    this.emit({ type: "Disconnected", reason })
  }

  /** The history as text, for providers that take it no other way. */
  recap(): string | undefined {
    const lines = this.history.filter((item) => item.role === "tool" || item.text !== "").map(quote)
    if (lines.length === 0) return undefined
    return `This conversation is already under way. Do not greet again or repeat a tool call. So far:\n${lines.join("\n")}`
  }
}

/** JSON keeps what was said apart from the prompt around it. */
export const quote = (item: Said | Called): string =>
  JSON.stringify(
    item.role === "tool"
      ? { tool: item.name, arguments: item.arguments, result: item.output }
      : { [item.role]: item.text }
  )

export const paragraphs = (...texts: ReadonlyArray<string | undefined>): string =>
  texts.filter((text) => text).join("\n\n")
