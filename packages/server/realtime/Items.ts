import type { ConversationItem } from "openai/resources/realtime/realtime"
import type { Send } from "./serverEvents.ts"

export type Item = ConversationItem & { readonly id: string }

/** How many items can still be retrieved or truncated. */
export const KEPT_ITEMS = 100

export const identity = (id: string, status: "in_progress" | "completed" | "incomplete" = "completed") =>
  ({ id, object: "realtime.item", status }) as const

/** The conversation as one client has been told of it. */
export class Items {
  readonly #send: Send
  readonly #items = new Map<string, { item: Item; readonly previous_item_id: string | null }>()
  #lastId: string | null = null

  constructor(send: Send) {
    this.#send = send
  }

  get lastId(): string | null {
    return this.#lastId
  }

  get(id: string): Item | undefined {
    return this.#items.get(id)?.item
  }

  begin(item: Item): void {
    const entry = { item, previous_item_id: this.#lastId }
    this.#items.set(item.id, entry)
    this.#lastId = item.id
    if (this.#items.size > KEPT_ITEMS) this.#items.delete(this.#items.keys().next().value!)
    this.#send({ type: "conversation.item.added", ...entry })
  }

  finish(item: Item): void {
    this.update(item)
    this.#send({ type: "conversation.item.done", ...this.#items.get(item.id), item })
  }

  /** An item that is whole from the start. */
  add(item: Item): void {
    this.begin(item)
    this.finish(item)
  }

  /** Changes what `get` gives, and tells the client nothing. */
  update(item: Item): void {
    const entry = this.#items.get(item.id)
    if (entry !== undefined) entry.item = item
  }
}
