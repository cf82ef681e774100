import { VoiceActivity } from "../../audio/VoiceActivity.ts"
import { LINE_RATE, type LineEvent, SAMPLES_PER_MS } from "./Line.ts"
import type { Latency, Turn } from "./Turn.ts"

/** How long a transcript or the start of an answer is waited for. A provider may send neither for a cough. */
export const PATIENCE_MS = 15_000
/** How long after a sound a provider may still be reporting it. */
const PROVIDER_LAG_MS = 3000

interface Utterance {
  readonly order: number
  readonly spoken: boolean
  readonly startMs: number
  readonly silenceBeforeMs: number | null
  readonly bargeInMs: number | null
  activeAt: number
  endMs?: number
  /** When its end was known, which for speech is some time after the end. */
  stoppedAt?: number
  transcribedAt?: number
  firstAudioAt?: number
  text: string
  final: boolean
  answered: boolean
}

export interface UtteranceHooks {
  emit(event: LineEvent): void
  nextOrder(): number
  onTurn(order: number, turn: Turn): void
  onLatency(latency: Latency): void
}

const between = (from: number | undefined, to: number | undefined) =>
  from === undefined || to === undefined ? null : Math.max(0, Math.round(to - from))

/**
 * Follows the user's turns from their first sound to their answer. The provider says what a turn is. Its times come
 * from the audio itself, since the provider's word of them is late by just the delay that is being measured.
 */
export class Utterances {
  readonly #hooks: UtteranceHooks
  readonly #voice = new VoiceActivity({ sampleRate: LINE_RATE, silenceMs: 200 })
  #open: Array<Utterance> = []
  #audioMs = 0
  #soundStart: number | undefined
  #soundEnd = -Infinity

  constructor(hooks: UtteranceHooks) {
    this.#hooks = hooks
  }

  get speaking(): boolean {
    return this.#current !== undefined
  }

  /** Whether a transcript or the start of an answer is still to come. */
  get pending(): boolean {
    return this.#open.some(({ final, answered }) => !final || !answered)
  }

  get #current() {
    return this.#open.findLast((utterance) => utterance.stoppedAt === undefined)
  }

  /** Whether the caller's audio has had a sound in it just now. */
  audible(now: number): boolean {
    return this.#voice.speaking || now - this.#soundEnd < PROVIDER_LAG_MS
  }

  hear(samples: Int16Array, now: number): void {
    this.#audioMs += samples.length / SAMPLES_PER_MS
    for (const { type, atMs } of this.#voice.push(samples)) {
      const at = Math.max(0, now - (this.#audioMs - atMs))
      if (type === "speech-end") this.#soundEnd = at
      else if (this.#soundStart === undefined || at - this.#soundEnd > PROVIDER_LAG_MS / 3) this.#soundStart = at
    }
    const current = this.#current
    if (current && this.#voice.speaking) current.activeAt = now
  }

  /**
   * A turn begins, unless one is under way: at its first sound, or at the time that is given.
   * `replyEndsAt` is when the assistant's audio ends, or ended.
   */
  start(at: "voice" | number, replyEndsAt: number | undefined, now: number): void {
    if (this.speaking) return
    const startMs = at === "voice" ? ((this.audible(now) ? this.#soundStart : undefined) ?? now) : at
    const { order } = this.#begin(true, startMs, replyEndsAt, now)
    this.#hooks.emit({ type: "SpeechStarted", order, atMs: this.#inAudio(startMs, now) })
  }

  stop(now: number): void {
    const current = this.#current
    if (current === undefined) return
    this.#stop(current, now)
    current.answered = false
  }

  /** Forgets the turn under way, which was too short to be one. */
  discard(): void {
    const current = this.#current
    this.#forget((utterance) => utterance === current)
  }

  /** Forgets the turns that have no final transcript, whose audio the provider is about to hear again. */
  rewind(): void {
    this.#forget((utterance) => !utterance.final)
  }

  /** Typing does not end what is being said. */
  typed(text: string, replyEndsAt: number | undefined, now: number): void {
    const utterance = this.#begin(false, now, replyEndsAt, now)
    utterance.stoppedAt = utterance.endMs = now
    this.#finish(utterance, text)
  }

  /** Transcripts come in the order of their turns, but maybe after the next turn has begun. */
  transcribe(text: string, final: boolean, replyEndsAt: number | undefined, now: number): void {
    if (this.#open.every((utterance) => utterance.final)) this.start("voice", replyEndsAt, now)
    const utterance = this.#open.find((candidate) => !candidate.final)!
    utterance.activeAt = now
    utterance.text = text.trim()
    if (utterance.text !== "") utterance.transcribedAt ??= now
    if (!final) return this.#hooks.emit({ type: "UserText", order: utterance.order, text: utterance.text, final })
    if (utterance.stoppedAt === undefined) this.#stop(utterance, now)
    this.#finish(utterance, utterance.text)
  }

  responseStarted(): void {
    for (const utterance of this.#open) utterance.answered = true
  }

  responseAudible(now: number): void {
    const last = this.#open.at(-1)
    if (last?.answered) last.firstAudioAt ??= now
  }

  /** Reports the turns that are complete, and gives up on those that have waited too long. */
  settle(now: number): void {
    this.#close(({ final, answered, text, firstAudioAt, activeAt }) =>
      final && answered ? firstAudioAt !== undefined : (final && text === "") || now - activeAt > PATIENCE_MS
    )
  }

  closeAll(): void {
    this.#close(() => true)
  }

  #inAudio(at: number, now: number) {
    return Math.max(0, Math.round(this.#audioMs - (now - at)))
  }

  #begin(spoken: boolean, startMs: number, replyEndsAt: number | undefined, now: number) {
    const overReply = replyEndsAt !== undefined && replyEndsAt > startMs
    // One with no text by now was noise, and must not take the transcript of this one.
    this.#close(({ text, final, activeAt }) => final || (text === "" && now - activeAt > PROVIDER_LAG_MS))
    const utterance: Utterance = {
      order: this.#hooks.nextOrder(),
      spoken,
      startMs,
      silenceBeforeMs: overReply ? null : between(replyEndsAt, startMs),
      bargeInMs: overReply ? between(startMs, Math.min(now, replyEndsAt)) : null,
      activeAt: now,
      text: "",
      final: false,
      answered: false
    }
    this.#open.push(utterance)
    return utterance
  }

  #forget(isVoid: (utterance: Utterance) => boolean) {
    for (const utterance of this.#open.filter(isVoid)) this.#finish(utterance, "")
    this.#open = this.#open.filter((utterance) => !(utterance.final && utterance.text === ""))
  }

  #stop(utterance: Utterance, now: number) {
    utterance.stoppedAt = utterance.activeAt = now
    utterance.endMs = !this.#voice.speaking && this.#soundEnd > utterance.startMs ? this.#soundEnd : now
    this.#soundStart = undefined
    this.#hooks.emit({ type: "SpeechStopped", order: utterance.order, atMs: this.#inAudio(utterance.endMs, now) })
  }

  #finish(utterance: Utterance, text: string) {
    utterance.text = text
    utterance.final = true
    if (utterance.spoken) this.#hooks.emit({ type: "UserText", order: utterance.order, text, final: true })
    if (text === "") return
    const [startMs, endMs] = [Math.round(utterance.startMs), Math.round(utterance.endMs ?? utterance.activeAt)]
    this.#hooks.onTurn(utterance.order, { role: "user", text, startMs, endMs })
  }

  #close(isOver: (utterance: Utterance) => boolean) {
    const over = this.#open.filter(isOver)
    if (over.length > 0) this.#open = this.#open.filter((utterance) => !over.includes(utterance))
    for (const utterance of over) {
      if (!utterance.final) this.#finish(utterance, utterance.text)
      if (utterance.text === "") continue
      this.#hooks.onLatency({
        startMs: Math.round(utterance.startMs),
        firstTranscriptMs: between(utterance.startMs, utterance.transcribedAt),
        firstAudioMs: between(utterance.stoppedAt, utterance.firstAudioAt),
        silenceBeforeMs: utterance.silenceBeforeMs,
        silenceAfterMs: between(utterance.endMs, utterance.firstAudioAt),
        bargeInMs: utterance.bargeInMs
      })
    }
  }
}
