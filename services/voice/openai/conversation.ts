import type { ConversationItem } from "openai/resources/realtime/realtime"
import { fromBase64, toBase64 } from "../pcm.ts"
import type { Dialect } from "../realtime/Dialect.ts"
import { type Dialogue, paragraphs, type Reply, type Said } from "../realtime/Dialogue.ts"
import type { Line } from "../socket/Line.ts"
import type { VoiceError } from "../VoiceError.ts"
import * as OpenAi from "./protocol.ts"
import { type Account, type ClientEvent, SAMPLE_RATE, type ServerEvent } from "./protocol.ts"

const itemsOf = (item: Dialogue["history"][number]): Array<ConversationItem> => {
  if (item.role === "tool") {
    const { callId: call_id, name, output } = item
    const call: ConversationItem = { type: "function_call", call_id, name, arguments: item.arguments }
    return output === undefined ? [call] : [call, { type: "function_call_output", call_id, output }]
  }
  const { role, text } = item
  if (text === "") return []
  return role === "user"
    ? [{ type: "message", role, content: [{ type: "input_text", text }] }]
    : [{ type: "message", role, content: [{ type: "output_text", text }] }]
}

/**
 * The server finds the end of a turn, but only this side asks for responses. With one author, a response cannot race
 * a tool result or a pause, and each request can carry the context of its moment.
 */
const sessionOf = (account: Account, { settings }: Dialogue): OpenAi.Session => {
  const { input, output } = OpenAi.audioSettings(account, settings)
  const own: OpenAi.Session = {
    type: "realtime",
    output_modalities: ["audio"],
    instructions: settings.instructions,
    tools: (settings.tools ?? []).map(({ name, description, parameters }) => ({
      type: "function",
      name,
      description,
      parameters
    })),
    audio: { input: { ...input, turn_detection: { type: "server_vad" } }, output }
  }
  const turn_detection = settings.turns === "manual" ? null : { create_response: false, interrupt_response: true }
  const extras = [account.options.providerOptions, settings.providerOptions, { audio: { input: { turn_detection } } }]
  return extras.reduce<OpenAi.Session>(OpenAi.merge, own)
}

/** What is true of one connection only. */
const lineState = () => ({
  /** Spoken turns that await their transcript, by item id, with where their audio ends. */
  turns: new Map<string, { readonly said: Said; readonly end: number }>(),
  /** Where each commit that is not yet acknowledged ends. */
  commits: [] as Array<number>,
  committedUpTo: 0,
  /** The turn being spoken. Some transcribers send its words before it is committed. */
  spoken: { role: "user", text: "" } as Said,
  /** How many samples each item of a reply has, by item id. */
  items: new WeakMap<Reply, Map<string, number>>(),
  /** The request for the response under way, from when it is sent. */
  asked: undefined as
    | { id: string; owed: Dialogue["owed"]; temporary: string | undefined; cancelled?: true }
    | undefined
})

export const conversation = (account: Account, dialogue: Dialogue): Dialect<ClientEvent> => {
  let state = lineState()
  let requests = 0
  const warn = (error: VoiceError) => dialogue.emit({ type: "Warning", error })
  const automatic = () => dialogue.settings.turns !== "manual"
  const create = (line: Line<ClientEvent>, item: ConversationItem) =>
    line.send({ type: "conversation.item.create", item })

  const advance = (line: Line<ClientEvent>) => {
    const { owed, temporary, persistent } = dialogue
    if (owed === undefined || state.asked !== undefined || !dialogue.free) return
    state.asked = { id: `response_${++requests}`, owed, temporary }
    dialogue.owed = dialogue.temporary = undefined
    const guidance = paragraphs(persistent, temporary, owed.instructions)
    const response = guidance ? { instructions: paragraphs(dialogue.settings.instructions, guidance) } : undefined
    line.send({ type: "response.create", event_id: state.asked.id, response })
  }

  const cancel = (line: Line<ClientEvent>) => {
    if (state.asked === undefined || state.asked.cancelled) return
    state.asked.cancelled = true
    line.send({ type: "response.cancel" })
  }

  const closeTurn = (itemId: string, text: string) => {
    const turn = state.turns.get(itemId)
    if (turn === undefined) return
    turn.said.text = text
    state.turns.delete(itemId)
    dialogue.unsettled.settle(turn.end)
    dialogue.awaitsTranscript = state.turns.size > 0
    dialogue.emit({ type: "UserTranscript", text, final: true })
  }

  /** Audio that has been acted on must not be sent again, even if its transcript never comes. */
  const settleAnswered = () => state.turns.forEach(({ end }) => dialogue.unsettled.settle(end))

  const receive = (line: Line<ClientEvent>, event: ServerEvent) => {
    switch (event.type) {
      case "input_audio_buffer.speech_started":
        dialogue.setSpeaking(true)
        // The server interrupts only a response that it has begun.
        if (dialogue.reply === undefined) cancel(line)
        return
      case "input_audio_buffer.speech_stopped":
        state.commits.push((event.audio_end_ms * SAMPLE_RATE) / 1000)
        if (automatic()) dialogue.owed ??= {}
        return
      case "input_audio_buffer.committed": {
        const end = state.commits.shift() ?? dialogue.unsettled.position
        state.committedUpTo = Math.max(state.committedUpTo, end)
        state.turns.set(event.item_id, { said: dialogue.remember(state.spoken), end })
        state.spoken = { role: "user", text: "" }
        dialogue.awaitsTranscript = true
        return dialogue.setSpeaking(false)
      }
      case "conversation.item.input_audio_transcription.delta": {
        const said = state.turns.get(event.item_id)?.said ?? state.spoken
        said.text += event.delta ?? ""
        return dialogue.emit({ type: "UserTranscript", text: said.text, final: false })
      }
      case "conversation.item.input_audio_transcription.completed":
        return closeTurn(event.item_id, event.transcript.trim())
      case "conversation.item.input_audio_transcription.failed":
        warn(OpenAi.errorOf(account.peer, event.error))
        return closeTurn(event.item_id, "")
      case "response.created":
        return void state.items.set(dialogue.respond(), new Map())
      case "response.output_audio.delta": {
        if (dialogue.reply === undefined) return
        const samples = fromBase64(event.delta)
        const items = state.items.get(dialogue.reply)
        items?.set(event.item_id, (items.get(event.item_id) ?? 0) + samples.length)
        return dialogue.audio({ samples, sampleRate: SAMPLE_RATE })
      }
      case "response.output_audio_transcript.delta":
      case "response.output_text.delta":
        return dialogue.reply && dialogue.text(event.delta)
      case "response.output_item.done": {
        // A cancelled response also ends its calls, as `incomplete` and with half their arguments.
        const { type, status, call_id, name, arguments: input } = event.item
        if (type !== "function_call" || status !== "completed" || !call_id || !name) return
        settleAnswered()
        // Its results ask for the next response, so a line that drops from here on must not ask for this one again.
        if (state.asked !== undefined) state.asked.owed = undefined
        return dialogue.call({ callId: call_id, name, arguments: input ?? "{}" })
      }
      case "response.done": {
        const { status, usage } = event.response
        const tokens = usage
          ? { inputTokens: usage.input_tokens ?? 0, outputTokens: usage.output_tokens ?? 0 }
          : undefined
        if (status === "completed") settleAnswered()
        else if (status !== "cancelled") warn(OpenAi.responseError(account.peer, event.response))
        state.asked = undefined
        return dialogue.finish(status === "cancelled" || status === "failed" ? status : "completed", tokens)
      }
      case "error": {
        const { code, event_id } = event.error
        // The response ended while the cancel was on its way.
        if (code === "response_cancel_not_active") return
        // The server's own commit came first and took the audio.
        if (code === "input_audio_buffer_commit_empty") return void state.commits.shift()
        warn(OpenAi.errorOf(account.peer, event.error))
        if (state.asked === undefined || event_id !== state.asked.id) return
        state.asked = undefined
        dialogue.respond()
        return dialogue.finish("failed")
      }
    }
  }

  return {
    ...OpenAi.realtimeProtocol(
      account,
      () => sessionOf(account, dialogue),
      (line) => {
        for (const item of dialogue.history.flatMap(itemsOf)) create(line, item)
        return (event) => {
          receive(line, event)
          advance(line)
        }
      }
    ),
    advance,
    cancel,
    audio: (line, samples) => line.send({ type: "input_audio_buffer.append", audio: toBase64(samples) }),
    text(line, text) {
      create(line, { type: "message", role: "user", content: [{ type: "input_text", text }] })
      dialogue.owed ??= {}
    },
    commit(line) {
      const { position } = dialogue.unsettled
      const enough = position - state.committedUpTo >= OpenAi.MIN_COMMIT_SAMPLES
      state.committedUpTo = position
      if (!enough) return line.send({ type: "input_audio_buffer.clear" })
      state.commits.push(position)
      dialogue.unsettled.commit()
      line.send({ type: "input_audio_buffer.commit" })
    },
    truncate(line, reply) {
      let heardMs = reply.audioMs
      for (const [item_id, samples] of state.items.get(reply) ?? []) {
        const lengthMs = (samples * 1000) / SAMPLE_RATE
        const audio_end_ms = Math.floor(Math.min(heardMs, lengthMs))
        const whole = reply.completed && heardMs >= lengthMs
        if (audio_end_ms > 0 && !whole)
          line.send({ type: "conversation.item.truncate", item_id, content_index: 0, audio_end_ms })
        heardMs -= lengthMs
      }
    },
    toolResult(line, { callId }, { output }) {
      create(line, { type: "function_call_output", call_id: callId, output })
      dialogue.owed ??= {}
    },
    settings(line) {
      line.send({ type: "session.update", session: sessionOf(account, dialogue) })
      if (!automatic()) dialogue.setSpeaking(false)
    },
    paused() {},
    dropped() {
      const { asked, turns } = state
      state = lineState()
      if (asked !== undefined && !asked.cancelled) {
        dialogue.owed ??= asked.owed
        dialogue.temporary ??= asked.temporary
      }
      for (const { said, end } of turns.values()) {
        if (!dialogue.unsettled.holds(end)) continue
        // The turn is sent again, and then asks for its own response.
        said.text = ""
        if (automatic()) dialogue.owed = undefined
      }
    }
  }
}
