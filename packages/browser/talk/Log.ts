import { textAt, type WireEvent } from "./protocol.ts"

export interface TalkLogEntry {
  /** Since the talk started. */
  readonly atMs: number
  /** `local` events are about the connection, and were never on the wire. */
  readonly source: "client" | "server" | "local"
  /** Audio is left out. A run of audio events is one entry, with `events` and `bytes` in their place. */
  readonly event: WireEvent
}

const MAX_ENTRIES = 10_000
const AUDIO_FIELDS = new Map([
  ["input_audio_buffer.append", "audio"],
  ["response.output_audio.delta", "delta"]
])

/** The newest events of a talk. */
export class Log {
  readonly entries: Array<TalkLogEntry> = []
  readonly #now: () => number
  /** The audio entries that nothing but audio has followed, by type and item. */
  readonly #runs = new Map<string, { type: string; events: number; bytes: number }>()

  constructor(now: () => number) {
    this.#now = now
  }

  add(source: TalkLogEntry["source"], event: WireEvent): void {
    // Several a second, and the turns say the same.
    if (event.type === "effectoon.heard") return
    const field = AUDIO_FIELDS.get(event.type)
    if (field === undefined) {
      this.#runs.clear()
      return this.#push(source, event)
    }
    const key = event.type + textAt(event, "item_id")
    let run = this.#runs.get(key)
    if (run === undefined) {
      const { [field]: _audio, ...rest } = event
      this.#runs.set(key, (run = { ...rest, type: event.type, events: 0, bytes: 0 }))
      this.#push(source, run)
    }
    run.events++
    run.bytes += Math.floor(0.75 * textAt(event, field).replaceAll("=", "").length)
  }

  #push(source: TalkLogEntry["source"], event: WireEvent) {
    if (this.entries.push({ atMs: Math.round(this.#now()), source, event }) > MAX_ENTRIES) this.entries.shift()
  }
}
