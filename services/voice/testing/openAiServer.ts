import type * as Sdk from "openai/resources/realtime/realtime"
import { merge } from "../openai/protocol.ts"
import { fromBase64, joinSamples, toBase64 } from "../pcm.ts"
import { type Client, keyVariable, type Script, scriptedModel, startLoopback, turnFinder } from "./loopback.ts"
import { ClientEvent } from "./openAiClientEvents.ts"

type Unsent<Event> = Event extends unknown ? Omit<Event, "event_id"> : never
type Item = Sdk.ConversationItem & { id: string }

export const OPENAI_KEY = "sk-loopback-0123456789"

/**
 * A strict OpenAI Realtime server. It finds turns in real audio, and answers from the script. A response outside the
 * conversation reads its input aloud. Every error that a client earns is also added to `violations`.
 */
export const startOpenAiServer = async (script: Script = {}) => {
  const model = scriptedModel(script)
  const violations: Array<string> = []
  /** What each connection holds now. */
  const sessions: Array<{ session: Sdk.RealtimeSessionCreateRequest; items: Array<Item> }> = []
  let ids = 0
  const newId = (kind: string) => `${kind}_${++ids}`

  const accept = (client: Client) => {
    const send = (event: Unsent<Sdk.RealtimeServerEvent>) => client.send({ event_id: newId("event"), ...event })
    const refuse = (code: string, message: string, event_id?: string) => {
      violations.push(`${code}: ${message}`)
      send({ type: "error", error: { type: "invalid_request_error", code, message, event_id: event_id ?? null } })
    }
    const fatal = (code: string, message: string, closeCode: number) => {
      refuse(code, message)
      client.close(closeCode)
      return () => {}
    }
    if (client.headers["openai-beta"]) return fatal("beta_api_shape_disabled", "The beta API is gone.", 4000)
    if (client.headers.authorization !== `Bearer ${OPENAI_KEY}`) {
      return fatal("invalid_api_key", `Incorrect API key provided: ${client.headers.authorization?.slice(7)}.`, 3000)
    }

    const state: (typeof sessions)[number] = {
      session: {
        type: "realtime",
        audio: { input: { turn_detection: { type: "server_vad" } }, output: { voice: "alloy" } }
      },
      items: []
    }
    const { items } = state
    sessions.push(state)
    const audioMs = new Map<string, number>()
    const detection = () => state.session.audio?.input?.turn_detection
    let buffer: Array<Int16Array> = []
    let spokenId = ""
    let active: { id: string; cancel(reason: "turn_detected" | "client_cancelled"): void } | undefined

    const add = (item: Item) => {
      items.push(item)
      send({ type: "conversation.item.added", item })
      send({ type: "conversation.item.done", item })
    }

    const commit = (item_id: string, samples: Int16Array) => {
      buffer = []
      send({ type: "input_audio_buffer.committed", item_id })
      const part: Sdk.RealtimeConversationItemUserMessage.Content = { type: "input_audio" }
      add({ id: item_id, type: "message", role: "user", content: [part] })
      if (!state.session.audio?.input?.transcription) return
      const transcript = (part.transcript = model.transcribe(samples))
      const usage = { type: "duration", seconds: samples.length / 24_000 } as const
      for (const delta of transcript.split(/(?= )/))
        send({ type: "conversation.item.input_audio_transcription.delta", item_id, delta })
      send({
        type: "conversation.item.input_audio_transcription.completed",
        item_id,
        content_index: 0,
        transcript,
        usage
      })
    }

    const respond = async (params: Extract<ClientEvent, { type: "response.create" }>["response"] = {}) => {
      const apart = params.conversation === "none"
      const input = params.input?.flatMap((item) => ("content" in item ? item.content.map((part) => part.text) : []))
      const reply = apart ? { text: input?.join(" ") } : model.reply()
      const response = { id: newId("resp"), object: "realtime.response", metadata: params.metadata ?? null } as const
      const output: Array<Item> = []
      const at = () => ({ response_id: response.id, output_index: output.length - 1 })
      let unfinished: Item | undefined
      let going = true
      const begin = (item: Item) => {
        output.push((unfinished = item))
        if (!apart) items.push(item)
        send({ type: "response.output_item.added", ...at(), item })
      }
      const endItem = (status: "completed" | "incomplete") => {
        if (unfinished)
          send({ type: "response.output_item.done", ...at(), item: Object.assign(unfinished, { status }) })
        unfinished = undefined
      }
      const end = (reason?: "turn_detected" | "client_cancelled") => {
        going = false
        endItem("incomplete")
        if (!apart) active = undefined
        const status = reason ? "cancelled" : "completed"
        const usage = { input_tokens: 10, output_tokens: 5, total_tokens: 15 }
        send({
          type: "response.done",
          response: { ...response, status, status_details: { type: status, reason }, output, usage }
        })
      }

      if (!apart) active = { id: response.id, cancel: end }
      send({ type: "response.created", response: { ...response, status: "in_progress", output: [] } })
      if (reply.text) {
        const { text: transcript } = reply
        const id = newId("item")
        begin({
          id,
          type: "message",
          role: "assistant",
          status: "in_progress",
          content: [{ type: "output_audio", transcript }]
        })
        const part = { ...at(), item_id: id, content_index: 0 }
        send({ type: "response.content_part.added", ...part, part: { type: "audio", transcript: "" } })
        for (const delta of transcript.split(/(?= )/))
          send({ type: "response.output_audio_transcript.delta", ...part, delta })
        await model.play(
          reply,
          24_000,
          () => going && client.open,
          (chunk) => {
            audioMs.set(id, (audioMs.get(id) ?? 0) + chunk.length / 24)
            send({ type: "response.output_audio.delta", ...part, delta: toBase64(chunk) })
          }
        )
        if (!going || (reply.hold && !reply.toolCalls)) return
        send({ type: "response.output_audio.done", ...part })
        send({ type: "response.output_audio_transcript.done", ...part, transcript })
        send({ type: "response.content_part.done", ...part, part: { type: "audio", transcript } })
        endItem("completed")
      }
      for (const { name, arguments: given } of reply.toolCalls ?? []) {
        const call = {
          call_id: newId("call"),
          name,
          arguments: typeof given === "string" ? given : JSON.stringify(given)
        }
        const id = newId("item")
        begin({ id, type: "function_call", status: "in_progress", ...call })
        send({ type: "response.function_call_arguments.done", ...at(), item_id: id, ...call })
        endItem("completed")
      }
      if (!reply.hold) end()
    }

    let heardMs = 0
    /** Audio that came while detection was off. The finder's own clock leaves it out. */
    let skippedMs = 0
    const findTurns = turnFinder({
      start(atMs) {
        spokenId = newId("item")
        send({
          type: "input_audio_buffer.speech_started",
          item_id: spokenId,
          audio_start_ms: Math.max(0, skippedMs + atMs - 300)
        })
        if (detection()?.interrupt_response !== false) active?.cancel("turn_detected")
      },
      end(atMs, samples) {
        send({
          type: "input_audio_buffer.speech_stopped",
          item_id: spokenId,
          audio_end_ms: Math.min(heardMs, skippedMs + atMs)
        })
        commit(spokenId, samples)
        if (detection()?.create_response !== false && !active) void respond()
      }
    })

    const hasItem = (type: string, callId: string) =>
      items.some((item) => item.type === type && "call_id" in item && item.call_id === callId)

    /** Returns the code and message of the error that the event earns, if any. */
    const handle = (event: ClientEvent): [string, string] | void => {
      switch (event.type) {
        case "session.update": {
          const voice = event.session.audio?.output?.voice
          if (voice && voice !== state.session.audio?.output?.voice && audioMs.size > 0) {
            return ["cannot_update_voice", "Cannot update a conversation's voice if assistant audio is present."]
          }
          state.session = merge(state.session, event.session)
          return send({ type: "session.updated", session: state.session })
        }
        case "input_audio_buffer.append": {
          if (Buffer.byteLength(event.audio, "base64") % 2) return ["invalid_value", "The audio is not PCM16."]
          const samples = fromBase64(event.audio)
          heardMs += samples.length / 24
          if (script.record !== false || !detection()) buffer.push(samples)
          if (detection()) findTurns(samples)
          else skippedMs += samples.length / 24
          return
        }
        case "input_audio_buffer.commit": {
          const samples = joinSamples(buffer)
          if (samples.length < 2400) return ["input_audio_buffer_commit_empty", "Expected at least 100ms of audio."]
          return commit(newId("item"), samples)
        }
        case "input_audio_buffer.clear":
          buffer = []
          return send({ type: "input_audio_buffer.cleared" })
        case "conversation.item.create": {
          const { item } = event
          if (
            item.type === "function_call_output" &&
            (!hasItem("function_call", item.call_id) || hasItem(item.type, item.call_id))
          ) {
            return ["invalid_tool_call_id", `No tool call ${item.call_id} awaits an output.`]
          }
          return add({ ...item, id: item.id ?? newId("item") })
        }
        case "conversation.item.delete": {
          const index = items.findIndex((item) => item.id === event.item_id)
          if (index < 0) return ["item_delete_invalid_item_id", `There is no item ${event.item_id}.`]
          items.splice(index, 1)
          return send({ type: "conversation.item.deleted", item_id: event.item_id })
        }
        case "conversation.item.truncate": {
          const { item_id, audio_end_ms } = event
          const length = audioMs.get(item_id)
          if (length === undefined) return ["item_truncate_invalid_item_id", `${item_id} is not an item with audio.`]
          if (audio_end_ms > length)
            return ["invalid_value", `Audio of ${length}ms is already shorter than ${audio_end_ms}ms.`]
          audioMs.set(item_id, audio_end_ms)
          return send({ type: "conversation.item.truncated", item_id, content_index: 0, audio_end_ms })
        }
        case "response.create":
          if (active && event.response?.conversation !== "none") {
            return ["conversation_already_has_active_response", `${active.id} is in progress.`]
          }
          return void respond(event.response)
        case "response.cancel":
          if (!active) return ["response_cancel_not_active", "There is no active response."]
          return active.cancel("client_cancelled")
      }
    }

    send({ type: "session.created", session: state.session })
    return (message: unknown) => {
      const { data: event, error } = ClientEvent.safeParse(message)
      if (error)
        return refuse(
          "invalid_event",
          error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`).join("; ")
        )
      const problem = handle(event)
      if (problem) refuse(...problem, event.event_id)
    }
  }

  const loopback = await startLoopback({
    record: script.record,
    admit: (url) => (url.pathname === "/v1/realtime" && url.searchParams.has("model") ? undefined : { status: 404 }),
    accept
  })
  const url = `ws://${loopback.host}/v1/realtime`
  return Object.assign(loopback, {
    url,
    /** The options of an `openai-realtime` voice that talks to this server. */
    options: { url, apiKeyEnv: keyVariable("OPENAI", OPENAI_KEY), connection: { initialDelayMs: 5 } },
    violations,
    sessions,
    /** Ends the newest session as the provider's time limit does. */
    expire() {
      const error = {
        type: "invalid_request_error",
        code: "session_expired",
        message: "Your session hit the maximum duration."
      }
      loopback.clients.at(-1)!.send({ type: "error", event_id: newId("event"), error })
      loopback.clients.at(-1)!.close(1001)
    }
  })
}
