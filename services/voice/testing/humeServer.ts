import { empathicVoice } from "hume/serialization"
import { fromBase64, toWav } from "../pcm.ts"
import { HUME_KEY, HUME_RATE, humeSpeech, humeVoices, type SpeechScript } from "./humeSpeech.ts"
import {
  type Client,
  keyVariable,
  parseJson,
  type Script,
  scriptedModel,
  startLoopback,
  turnFinder
} from "./loopback.ts"

type Settings = Omit<empathicVoice.SessionSettings.Raw, "type">

interface HumeScript extends Script, SpeechScript {
  /** An account that keeps no data cannot rejoin a chat group. */
  readonly forgetful?: boolean
}

/**
 * A strict Hume server: every message, in and out, must pass the SDK's validators. Hume's SDK lists no errors, so the
 * codes and words of those here are stand-ins. Every error that a client earns is also added to `violations`.
 */
export const startHumeServer = async (script: HumeScript = {}) => {
  const model = scriptedModel(script)
  const violations: Array<string> = []
  const speech = humeSpeech(model, script, violations)
  /** What each connection holds now. */
  const chats: Array<{ group: string; settings: Settings; paused: boolean }> = []
  /** What the model was given for each response, with context appended as Hume does it. */
  const prompts: Array<string> = []
  let ids = 0

  const sendTo = (client: Client, event: empathicVoice.SubscribeEvent.Raw) => {
    empathicVoice.SubscribeEvent.parseOrThrow(event)
    client.send(event)
  }

  const accept = (client: Client) => {
    const send = (event: empathicVoice.SubscribeEvent.Raw) => sendTo(client, event)
    const refuse = (code: string, slug: string, message: string) => {
      violations.push(`${code}: ${message}`)
      send({ type: "error", code, slug, message })
    }
    const rejoins = client.url.searchParams.get("resumed_chat_group_id")
    if (rejoins !== null && (script.forgetful || !chats.some(({ group }) => group === rejoins))) {
      refuse("E0708", "chat_group_not_found", "The chat group does not exist.")
      client.close(1008)
      return () => {}
    }
    const chat: (typeof chats)[number] = { group: rejoins ?? `group-${++ids}`, settings: {}, paused: false }
    chats.push(chat)
    let active: object | undefined
    let openCall: string | undefined
    let unanswered: string | undefined

    const respond = async (prompt: string) => {
      unanswered = chat.paused ? prompt : undefined
      if (chat.paused) return
      prompts.push(prompt)
      const reply = model.reply()
      const [call] = reply.toolCalls ?? []
      if (call !== undefined) {
        if (!chat.settings.tools?.some(({ name }) => name === call.name))
          violations.push(`${call.name} was not declared`)
        const parameters = typeof call.arguments === "string" ? call.arguments : JSON.stringify(call.arguments)
        const tool_call_id = (openCall = `call-${++ids}`)
        return send({
          type: "tool_call",
          tool_type: "function",
          response_required: true,
          tool_call_id,
          name: call.name,
          parameters
        })
      }
      const mine = (active = {})
      const id = `message-${++ids}`
      let index = 0
      for (const content of reply.text?.split(/(?<=\.) /) ?? []) {
        const message = { role: "assistant", content } as const
        send({ type: "assistant_message", id, message, models: {}, from_text: false, is_quick_response: false })
      }
      const sendAudio = (samples: Int16Array) => {
        const data = Buffer.from(toWav({ samples, sampleRate: HUME_RATE })).toString("base64")
        send({ type: "audio_output", id, index: index++, data })
      }
      if (!(await model.play(reply, HUME_RATE, () => active === mine && client.open, sendAudio))) return
      active = undefined
      send({ type: "assistant_end" })
    }

    const interrupt = () => {
      if (active !== undefined) send({ type: "user_interruption", time: 0 })
      active = undefined
    }
    const userMessage = (content: string, kind: "interim" | "spoken" | "typed") => {
      const [interim, from_text] = [kind === "interim", kind === "typed"]
      const message = { role: "user", content } as const
      send({ type: "user_message", message, interim, from_text, models: {}, time: { begin: 0, end: 0 } })
      if (interim) return
      const { context } = chat.settings
      if (context?.type !== "persistent") chat.settings.context = null
      void respond(context ? `${content} {Context: ${context.text}}` : content)
    }
    const hear = turnFinder({
      start() {
        interrupt()
        if (client.url.searchParams.get("verbose_transcription") === "true") userMessage("…", "interim")
      },
      end: (_, samples) => userMessage(model.transcribe(samples), "spoken")
    })

    send({ type: "chat_metadata", chat_group_id: chat.group, chat_id: `chat-${++ids}` })
    return (raw: unknown) => {
      const checked = empathicVoice.PublishEvent.parse(raw)
      if (!checked.ok) return refuse("E0101", "payload_validation", JSON.stringify(checked.errors))
      const event = raw as empathicVoice.PublishEvent.Raw
      switch (event.type) {
        case "session_settings":
          if (event.voice_id && !humeVoices.some(({ id }) => id === event.voice_id)) {
            return refuse("E0101", "payload_validation", "There is no voice with that id.")
          }
          if (event.tools?.some(({ parameters }) => parseJson(parameters) === undefined)) {
            return refuse("E0101", "payload_validation", "A tool's parameters are not JSON.")
          }
          return void Object.assign(chat.settings, event)
        case "audio_input": {
          const { audio } = chat.settings
          if (audio?.sample_rate === 24_000 && audio.channels === 1) return hear(fromBase64(event.data))
          return refuse("E0200", "invalid_media", "Raw audio was sent before its format.")
        }
        case "user_input":
          interrupt()
          return userMessage(event.text, "typed")
        case "tool_response":
        case "tool_error": {
          const { tool_call_id } = event
          if (tool_call_id === openCall) {
            openCall = undefined
            return void respond(`${event.type}: ${event.content}`)
          }
          violations.push(`${tool_call_id} is not the open call`)
          return send({ type: "tool_error", tool_call_id, error: "Malformed tool response.", level: "warn" })
        }
        case "pause_assistant_message":
          return void (chat.paused = true)
        case "resume_assistant_message":
          chat.paused = false
          return void (unanswered !== undefined && respond(unanswered))
      }
    }
  }

  const loopback = await startLoopback({
    record: script.record,
    http: speech.http,
    admit({ pathname, searchParams }) {
      if (pathname !== "/v0/evi/chat") return { status: 404 }
      const key = searchParams.get("api_key")
      return key === HUME_KEY ? undefined : { status: 401, body: `Invalid ApiKey ${key}` }
    },
    accept
  })
  const url = `http://${loopback.host}`
  return Object.assign(loopback, {
    url,
    /** The options of a `hume` voice that talks to this server. */
    options: { url, apiKeyEnv: keyVariable("HUME", HUME_KEY), connection: { initialDelayMs: 5 } },
    violations,
    chats,
    prompts,
    speechRequests: speech.requests,
    /** Ends the newest chat with an error. */
    end(code: string, slug: string, closeCode: number) {
      sendTo(loopback.clients.at(-1)!, { type: "error", code, slug, message: `The chat ended: ${slug}` })
      loopback.clients.at(-1)!.close(closeCode)
    }
  })
}
