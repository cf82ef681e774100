import {
  MAX_DRAFT_MS,
  MAX_TEXT_LENGTH,
  MIN_TURN_MS,
  SAMPLES_PER_MS
} from "../../../services/voice/conversation/Line.ts"
import { audioDecoder } from "./audioFormats.ts"
import type { ClientEvent, ClientEventOf } from "./clientEvents.ts"
import { identity } from "./Items.ts"
import type { Limits } from "./limits.ts"
import { Refusal } from "./Refusal.ts"
import type { Session } from "./Session.ts"

/** Nothing, if the event was acted on. */
type Outcome = Refusal | void

const refuse = (code: Refusal["code"], message: string) => new Refusal({ code, message })

/** What a client's events do. */
export const fromClient = (session: Session, limits: Limits) => {
  const { send, tell, items, responses } = session
  let decode = audioDecoder(session.inputFormat)
  let created = 0

  const update = ({ audio, output_modalities, prompt }: ClientEventOf<"session.update">["session"]) => {
    const { format, turn_detection } = audio?.input ?? {}
    if (format?.type && format.type !== session.inputFormat) decode = audioDecoder((session.inputFormat = format.type))
    session.output = {
      modality: output_modalities?.[0] ?? session.output.modality,
      format: audio?.output?.format?.type ?? session.output.format
    }
    if (turn_detection !== undefined && (turn_detection === null) !== session.pushToTalk) {
      session.pushToTalk = turn_detection === null
      session.bufferedMs = 0
      tell({ type: "PushToTalk", enabled: session.pushToTalk })
    }
    if (prompt?.variables) tell({ type: "Variables", values: prompt.variables })
    send({ type: "session.updated", session: session.describe() })
  }

  const append = (audio: string): Outcome => {
    const bytes = Buffer.from(audio, "base64")
    // Node passes over what is not base64, which leaves fewer bytes than the length promises.
    if (bytes.length !== Buffer.byteLength(audio, "base64")) {
      return refuse("invalid_value", `audio must be base64, of bytes in the format ${session.inputFormat}.`)
    }
    const samples = decode(bytes)
    const ms = samples.length / SAMPLES_PER_MS
    const tooFast = limits.audio(ms)
    if (tooFast) return tooFast
    if (session.pushToTalk && session.bufferedMs + ms > MAX_DRAFT_MS) {
      const message = `The buffer holds at most ${MAX_DRAFT_MS / 1000} s, so this audio was left out. Commit or clear it.`
      return refuse("input_audio_buffer_full", message)
    }
    session.bufferedMs += ms
    if (ms > 0) tell({ type: session.pushToTalk ? "Draft" : "Audio", samples })
  }

  const commit = (): Outcome => {
    if (session.bufferedMs < MIN_TURN_MS) {
      const message = `The buffer has ${Math.floor(session.bufferedMs)} ms of audio. Append ${MIN_TURN_MS} ms or more.`
      return refuse("input_audio_buffer_commit_empty", message)
    }
    session.bufferedMs = 0
    session.submitTyped()
    if (session.pushToTalk) responses.end({ type: "cancelled", reason: "turn_detected" })
    tell({ type: "Commit" })
  }

  const create = ({
    id = `item_text_${++created}`,
    role,
    content
  }: ClientEventOf<"conversation.item.create">["item"]) => {
    if (items.get(id)) return refuse("invalid_value", `There is already an item "${id}". Give another id, or none.`)
    const parts = content.map((part) => part.text)
    const text = (role === "user" && session.typed !== "" ? [session.typed, ...parts] : parts).join("\n")
    if (text.length > MAX_TEXT_LENGTH) {
      return refuse("invalid_value", `A turn's text may have ${MAX_TEXT_LENGTH} characters, not ${text.length}.`)
    }
    if (role === "user") session.typed = text
    else tell({ type: "Context", context: { type: "persistent", text } })
    items.add({ ...identity(id), type: "message", role, content: [...content] })
  }

  const respond = (instructions: string | undefined): Outcome => {
    if (responses.active && session.typed === "") {
      const message = `${responses.active.id} is under way. Wait for its response.done, or cancel it.`
      return refuse("conversation_already_has_active_response", message)
    }
    if (instructions) tell({ type: "Context", context: { type: "temporary", text: instructions } })
    if (!session.submitTyped()) tell({ type: "Answer" })
  }

  const interrupt = () => {
    responses.end({ type: "cancelled", reason: "client_cancelled" })
    tell({ type: "Interrupt" })
  }

  const reportHeard = (event: ClientEventOf<"conversation.item.truncate" | "effectoon.heard">): Outcome => {
    const { item_id } = event
    const response = responses.withItem(item_id)
    if (response === undefined) return refuse("item_not_found", `"${item_id}" is not a recent reply of the assistant.`)
    const ms = Math.floor(Math.min(event.audio_end_ms, response.audioMs))
    if (event.type === "effectoon.heard") return tell({ type: "Heard", responseId: response.responseId, ms })
    if (response === responses.active) responses.end({ type: "cancelled", reason: "client_cancelled" })
    tell({ type: "Truncate", responseId: response.responseId, ms: event.audio_end_ms })
    send({ type: "conversation.item.truncated", item_id, content_index: 0, audio_end_ms: ms })
  }

  return (event: ClientEvent): Outcome => {
    switch (event.type) {
      case "session.update":
        return update(event.session)
      case "input_audio_buffer.append":
        return append(event.audio)
      case "input_audio_buffer.commit":
        return commit()
      case "input_audio_buffer.clear":
        session.bufferedMs = 0
        tell({ type: "DiscardDraft" })
        return send({ type: "input_audio_buffer.cleared" })
      case "output_audio_buffer.clear":
        return interrupt()
      case "conversation.item.create":
        return create(event.item)
      case "conversation.item.retrieve": {
        const item = items.get(event.item_id)
        if (item === undefined) return refuse("item_not_found", `"${event.item_id}" is not a recent item.`)
        return send({ type: "conversation.item.retrieved", item })
      }
      case "conversation.item.truncate":
      case "effectoon.heard":
        return reportHeard(event)
      case "response.create":
        return respond(event.response?.instructions)
      case "response.cancel": {
        const { active } = responses
        if (active && (event.response_id ?? active.id) === active.id) return interrupt()
        const message = "No such response is under way. To stop one that is still playing, truncate its item."
        return refuse("response_cancel_not_active", message)
      }
      case "effectoon.mute":
        return tell({ type: "Mute", muted: event.muted })
      case "effectoon.pause":
        return tell({ type: "Pause" })
      case "effectoon.resume":
        return tell({ type: "Resume" })
      case "effectoon.context.clear":
        return tell({ type: "Context", context: null })
      case "effectoon.hang_up":
        return tell({ type: "HangUp" })
    }
  }
}
