import type { Json } from "../../dsl/Json.ts"
import type { Letter } from "../../services/persistence/inbox.ts"

export interface Messages {
  readonly decision: {
    readonly runId: string
    /** The seq of the request that it answers, so that it can answer no other. */
    readonly askedSeq: number
    readonly approved: boolean
    readonly note?: string | undefined
    readonly decidedBy?: string | undefined
    readonly decision?: Json | undefined
  }
  /** For the chain `chainId` and its children. */
  readonly signal: { readonly name: string; readonly chainId: string; readonly data: Json }
  readonly cancel: {}
  /** Asks the owner to let the run go, and everyone else to leave it alone until then. */
  readonly hijack: { readonly untilMs: number }
}

export type Message<K extends keyof Messages = keyof Messages> = {
  [P in K]: { readonly type: P; readonly sentAtMs: number } & Messages[P]
}[K]

export const topics = {
  decision: (runId: string, askedSeq: number) => `decision ${runId} ${askedSeq}`,
  signal: (name: string) => `signal ${JSON.stringify(name)}`,
  cancel: "cancel",
  hijack: "hijack"
}

const topicOf = (message: Message): string => {
  if (message.type === "decision") return topics.decision(message.runId, message.askedSeq)
  return message.type === "signal" ? topics.signal(message.name) : topics[message.type]
}

/** The owner's copy of the messages that a family of runs has not answered yet. */
export class Mailbox {
  readonly #unanswered = new Map<string, Map<string, Message>>()
  readonly #watchers = new Map<string, Set<() => void>>()
  /** Taken, and perhaps not yet marked so on disk. */
  #taken = new Set<string>()

  /** `letters` is all that the inbox holds. */
  deliver(letters: ReadonlyArray<Letter>): void {
    this.#taken = new Set(letters.map(({ key }) => key).filter((key) => this.#taken.has(key)))
    const fresh = new Set<string>()
    for (const { key, message: text } of letters) {
      const message = JSON.parse(text) as Message
      const topic = topicOf(message)
      const held = this.#unanswered.get(topic) ?? new Map<string, Message>()
      if (this.#taken.has(key) || held.has(key)) continue
      this.#unanswered.set(topic, held.set(key, message))
      fresh.add(topic)
    }
    if (fresh.has(topics.cancel)) return
    for (const topic of fresh) for (const wake of Array.from(this.#watchers.get(topic) ?? [])) wake()
  }

  get cancelled(): boolean {
    return this.#unanswered.has(topics.cancel)
  }

  /** The oldest message that `wanted` accepts. The caller consumes its key with the event that answers it. */
  take<K extends keyof Messages>(topic: string, wanted: (message: Message<K>) => boolean = () => true) {
    const held = this.#unanswered.get(topic) as Map<string, Message<K>> | undefined
    const [key, message] = held?.entries().find(([, it]) => wanted(it)) ?? []
    if (key === undefined || message === undefined) return undefined
    if (held?.delete(key) && held.size === 0) this.#unanswered.delete(topic)
    this.#taken.add(key)
    return { key, message }
  }

  watch(topic: string, wake: () => void): () => void {
    const watchers = this.#watchers.get(topic) ?? new Set()
    this.#watchers.set(topic, watchers.add(wake))
    return () => void (watchers.delete(wake) && watchers.size === 0 && this.#watchers.delete(topic))
  }
}
