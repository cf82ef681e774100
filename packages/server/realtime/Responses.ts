import type { RealtimeResponse, RealtimeResponseStatus } from "openai/resources/realtime/realtime"
import { SAMPLES_PER_MS } from "../../../services/voice/conversation/Line.ts"
import { splitSamples } from "../../../services/voice/pcm.ts"
import { audioEncoder, type FormatName } from "./audioFormats.ts"
import { identity, type Item, type Items, KEPT_ITEMS } from "./Items.ts"
import type { Send } from "./serverEvents.ts"

/** A voice may give a whole sentence at once, and a client should not wait for all of it. */
const DELTA_SAMPLES = 200 * SAMPLES_PER_MS

export interface Output {
  readonly modality: "audio" | "text"
  readonly format: FormatName
}

export interface Response {
  /** What the conversation calls it. The client never sees a provider's ids. */
  readonly responseId: string
  readonly id: string
  readonly itemId: string
  readonly modality: Output["modality"]
  readonly encode: (samples: Int16Array) => string
  /** One that only calls tools never has a message. */
  hasMessage: boolean
  text: string
  audioMs: number
}

type Ending = RealtimeResponseStatus & { readonly type: "completed" | "cancelled" | "failed" }

const placeOf = ({ id, itemId }: Response) => ({ response_id: id, item_id: itemId, output_index: 0, content_index: 0 })

const partOf = ({ modality, text }: Response) =>
  modality === "audio" ? ({ type: "audio", transcript: text } as const) : ({ type: "text", text } as const)

const messageOf = ({ itemId, modality, text }: Response, status: Parameters<typeof identity>[1]): Item => {
  const part =
    modality === "audio"
      ? ({ type: "output_audio", transcript: text } as const)
      : ({ type: "output_text", text } as const)
  return {
    ...identity(itemId, status),
    type: "message",
    role: "assistant",
    content: status === "in_progress" ? [] : [part]
  }
}

const describe = ({ id, modality }: Response) =>
  ({ id, object: "realtime.response", output_modalities: [modality] }) satisfies RealtimeResponse

/** Tells a client of the assistant's responses. Each has one `response.created` and one `response.done`. */
export class Responses {
  readonly #send: Send
  readonly #items: Items
  readonly #recent: Array<Response> = []
  #active: Response | undefined
  #count = 0

  constructor(send: Send, items: Items) {
    this.#send = send
    this.#items = items
  }

  get active(): Response | undefined {
    return this.#active
  }

  withItem(itemId: string): Response | undefined {
    return this.#recent.find((response) => response.hasMessage && response.itemId === itemId)
  }

  start(responseId: string, { modality, format }: Output): void {
    this.end({ type: "completed" })
    const [id, itemId] = [`resp_${++this.#count}`, `item_reply_${this.#count}`]
    const encode = audioEncoder(format)
    const response = { responseId, id, itemId, modality, encode, hasMessage: false, text: "", audioMs: 0 }
    this.#active = response
    if (this.#recent.push(response) > KEPT_ITEMS) this.#recent.shift()
    this.#send({ type: "response.created", response: { ...describe(response), status: "in_progress", output: [] } })
  }

  write(responseId: string, delta: string): void {
    const response = delta === "" ? undefined : this.#withMessage(responseId)
    if (response === undefined) return
    response.text += delta
    const type = response.modality === "audio" ? "response.output_audio_transcript.delta" : "response.output_text.delta"
    this.#send({ type, ...placeOf(response), delta })
  }

  play(responseId: string, samples: Int16Array): void {
    const response = this.#withMessage(responseId)
    if (response === undefined) return
    response.audioMs += samples.length / SAMPLES_PER_MS
    if (response.modality === "text") return
    for (const chunk of splitSamples(samples, DELTA_SAMPLES)) {
      this.#send({ type: "response.output_audio.delta", ...placeOf(response), delta: response.encode(chunk) })
    }
  }

  /** Ends the active response, if there is one. What is still on its way of it is not sent. */
  end(ending: Ending, usage?: RealtimeResponse["usage"]): void {
    const response = this.#active
    if (response === undefined) return
    this.#active = undefined
    const status = ending.type
    const output = response.hasMessage ? [this.#finishMessage(response, status === "completed")] : []
    const status_details = status === "completed" ? undefined : ending
    this.#send({ type: "response.done", response: { ...describe(response), status, status_details, output, usage } })
  }

  /** Tells the client to drop the audio that it has queued. */
  flush(reason: "turn_detected" | "client_cancelled"): void {
    const last = this.#recent.at(-1)
    if (last !== undefined) this.#send({ type: "output_audio_buffer.cleared", response_id: last.id })
    this.end({ type: "cancelled", reason })
  }

  #withMessage(responseId: string) {
    const response = this.#active?.responseId === responseId ? this.#active : undefined
    if (response === undefined || response.hasMessage) return response
    response.hasMessage = true
    const item = messageOf(response, "in_progress")
    this.#send({ type: "response.output_item.added", response_id: response.id, output_index: 0, item })
    this.#items.begin(item)
    this.#send({ type: "response.content_part.added", ...placeOf(response), part: partOf(response) })
    return response
  }

  #finishMessage(response: Response, whole: boolean) {
    const place = placeOf(response)
    const item = messageOf(response, whole ? "completed" : "incomplete")
    if (response.modality === "text") this.#send({ type: "response.output_text.done", ...place, text: response.text })
    else {
      this.#send({ type: "response.output_audio.done", ...place })
      this.#send({ type: "response.output_audio_transcript.done", ...place, transcript: response.text })
    }
    this.#send({ type: "response.content_part.done", ...place, part: partOf(response) })
    this.#send({ type: "response.output_item.done", response_id: response.id, output_index: 0, item })
    this.#items.finish(item)
    return item
  }
}
