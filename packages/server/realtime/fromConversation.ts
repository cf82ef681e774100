import type { LineEvent } from "../../../services/voice/conversation/Line.ts"
import type { Turn } from "../../../services/voice/conversation/Turn.ts"
import { identity, type Item } from "./Items.ts"
import type { Session } from "./Session.ts"

type EventOf<Type> = LineEvent & { readonly type: Type }

/** A spoken turn that has no final transcript yet. */
interface Speech {
  readonly startMs: number
  endMs: number | undefined
  /** What has been sent of its text. */
  text: string
}

/** The OpenAI Agents SDK throws on an item with no `transcript` at all. */
const spokenItem = (order: number, transcript = ""): Item => ({
  ...identity(`item_${order}`),
  type: "message",
  role: "user",
  content: [{ type: "input_audio", transcript }]
})

// The workflow runs its tools, and a client runs any call that it finds in a response. So these are in no response.
const callItem = (key: number | string, call: { readonly name: string; readonly arguments: string }): Item => ({
  ...identity(`item_${key}`),
  type: "function_call",
  call_id: `call_${key}`,
  name: call.name,
  arguments: call.arguments
})

const resultItem = (key: number | string, output: string): Item => ({
  ...identity(`item_${key}_output`),
  type: "function_call_output",
  call_id: `call_${key}`,
  output
})

const pastItems = (turn: Turn, index: number): Array<Item> => {
  const key = `past_${index}`
  if (turn.role === "tool") return [callItem(key, turn), resultItem(key, turn.result)]
  const message = { ...identity(`item_${key}`), type: "message" } as const
  return turn.role === "user"
    ? [{ ...message, role: "user", content: [{ type: "input_text", text: turn.text }] }]
    : [{ ...message, role: "assistant", content: [{ type: "output_text", text: turn.text }] }]
}

/** What a conversation's events tell the client. */
export const fromConversation = (session: Session) => {
  const { send, items, responses } = session
  const speeches = new Map<number, Speech>()

  const stopSpeech = (order: number, atMs: number) => {
    const speech = speeches.get(order)
    if (speech === undefined || speech.endMs !== undefined) return
    const item = spokenItem(order)
    speech.endMs = Math.max(speech.startMs, atMs)
    if (!session.pushToTalk) {
      session.bufferedMs = 0
      send({ type: "input_audio_buffer.speech_stopped", item_id: item.id, audio_end_ms: speech.endMs })
    }
    send({ type: "input_audio_buffer.committed", item_id: item.id, previous_item_id: items.lastId })
    items.add(item)
  }

  const transcribe = ({ order, text, final }: EventOf<"UserText">) => {
    const speech = speeches.get(order)
    if (speech === undefined) return
    const place = { item_id: `item_${order}`, content_index: 0 }
    if (final) stopSpeech(order, speech.startMs)
    // A delta cannot take words back, so a transcript that is revised waits for its final form.
    if (text.length > speech.text.length && text.startsWith(speech.text)) {
      send({
        type: "conversation.item.input_audio_transcription.delta",
        ...place,
        delta: text.slice(speech.text.length)
      })
      speech.text = text
    }
    if (!final) return
    speeches.delete(order)
    items.update(spokenItem(order, text))
    const usage = { type: "duration", seconds: (speech.endMs! - speech.startMs) / 1000 } as const
    send({ type: "conversation.item.input_audio_transcription.completed", ...place, transcript: text, usage })
  }

  const endResponse = ({ responseId, status, text, usage }: EventOf<"ResponseDone">) => {
    const response = responses.active
    if (response?.responseId !== responseId) return
    if (text.startsWith(response.text)) responses.write(responseId, text.slice(response.text.length))
    // Text is read as it comes, however long it would take to say.
    if (response.modality === "text") session.tell({ type: "Heard", responseId, ms: response.audioMs })
    const tokens = usage && {
      input_tokens: usage.inputTokens,
      output_tokens: usage.outputTokens,
      total_tokens: usage.inputTokens + usage.outputTokens
    }
    responses.end({ type: status }, tokens)
  }

  return (event: LineEvent): void => {
    switch (event.type) {
      case "Audio":
        return responses.play(event.responseId, event.samples)
      case "Ready":
        return event.transcript.flatMap(pastItems).forEach((item) => items.add(item))
      case "SpeechStarted": {
        const { order, atMs } = event
        speeches.set(order, { startMs: atMs, endMs: undefined, text: "" })
        if (session.pushToTalk) return
        session.submitTyped()
        return send({ type: "input_audio_buffer.speech_started", item_id: `item_${order}`, audio_start_ms: atMs })
      }
      case "SpeechStopped":
        return stopSpeech(event.order, event.atMs)
      case "UserText":
        return transcribe(event)
      case "ResponseStarted":
        return responses.start(event.responseId, session.output)
      case "ResponseText":
        return responses.write(event.responseId, event.delta)
      case "ResponseDone":
        return endResponse(event)
      case "Flush":
        return responses.flush(speeches.size > 0 ? "turn_detected" : "client_cancelled")
      case "ToolStarted":
        return items.add(callItem(event.order, event))
      case "Turn":
        if (event.turn.role === "tool") items.add(resultItem(event.order, event.turn.result))
        return send({ ...event, type: "effectoon.turn" })
      case "State":
        return send({ ...event, type: "effectoon.state" })
      case "Latency":
        return send({ ...event, type: "effectoon.latency" })
      case "Warning":
        return send({ ...event, type: "effectoon.warning" })
      case "Ended":
        responses.end({ type: "cancelled" })
        return send({ ...event, type: "effectoon.ended" })
    }
  }
}
