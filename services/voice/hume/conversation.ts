import * as Schema from "effect/Schema"
import type { empathicVoice } from "hume/serialization"
import { fromWav, toBase64 } from "../pcm.ts"
import type { Dialect } from "../realtime/Dialect.ts"
import { type Dialogue, paragraphs, quote } from "../realtime/Dialogue.ts"
import type { Line } from "../socket/Line.ts"
import { maybe, message, messageReader } from "../socket/messages.ts"
import type { VoiceError } from "../VoiceError.ts"
import { type Account, urlOf } from "./api.ts"

export const SAMPLE_RATE = 24_000

type ClientMessage = empathicVoice.PublishEvent.Raw

const said = Schema.Struct({ content: maybe(Schema.String) })
const read = messageReader([
  message("chat_metadata", { chat_group_id: Schema.String }),
  message("user_message", { message: said, interim: Schema.Boolean, from_text: Schema.Boolean }),
  message("user_interruption", {}),
  message("assistant_message", { message: said }),
  message("audio_output", { data: Schema.String }),
  message("assistant_end", {}),
  message("tool_call", {
    tool_call_id: Schema.String,
    name: Schema.String,
    parameters: Schema.String,
    response_required: Schema.Boolean
  }),
  message("tool_error", { error: Schema.String, code: maybe(Schema.String) }),
  message("error", { code: Schema.String, slug: Schema.String, message: Schema.String })
])

// Hume's SDK lists no error codes, so errors are told apart by their words.
const TIME_LIMIT = /max(imum)?[ _]duration/i
const byWording: ReadonlyArray<readonly [RegExp, VoiceError["code"]]> = [
  [/api[ _]?key|access[ _]token|unauthori[sz]ed/i, "VOICE_AUTH"],
  [/rate[ _]limit|too[ _]many/i, "VOICE_RATE_LIMITED"],
  [TIME_LIMIT, "VOICE_UNAVAILABLE"],
  // Hume's own faults have codes such as I0100.
  [/^I\d{4} /, "VOICE_UNAVAILABLE"]
]

/** Hume would fill in `{{name}}` wherever it found one. */
const withoutVariables = (text: string) => text.replace(/\{(?=\{)/g, "{ ")

export const conversation = (account: Account, dialogue: Dialogue): Dialect<ClientMessage> => {
  const { peer, options } = account
  /** A new line rejoins this group, and has from it all that was said since the group began. */
  let group: string | undefined
  /** What was said before the group began. */
  let recap: string | undefined
  /** The one call whose result Hume would take. It forgets a call when it makes the next, and when the line drops. */
  let liveCall: string | undefined
  let awaitsReply = false
  /** Typed turns that Hume has yet to echo. They interrupt a reply as speech does. */
  let typed = 0
  /** Hume cannot be told to stop, so the rest of a cancelled reply is dropped as it comes. */
  let discarding = false

  const contextOf = ({ persistent, temporary }: Dialogue): empathicVoice.Context.Raw | null => {
    const text = paragraphs(persistent, temporary)
    return text === "" ? null : { text, type: temporary === undefined ? "persistent" : "temporary" }
  }
  const context = (line: Line<ClientMessage>) => line.send({ type: "session_settings", context: contextOf(dialogue) })

  const settings = (line: Line<ClientMessage>) => {
    const { instructions, tools, speaker, providerOptions } = dialogue.settings
    line.send({
      system_prompt: paragraphs(instructions, recap && withoutVariables(recap)) || undefined,
      voice_id: speaker,
      tools: tools?.map(({ name, description, parameters }) => ({
        type: "function",
        name,
        description,
        parameters: JSON.stringify(parameters)
      })),
      ...options.providerOptions,
      ...providerOptions,
      type: "session_settings",
      audio: { encoding: "linear16", sample_rate: SAMPLE_RATE, channels: 1 }
    })
  }

  const paused = (line: Line<ClientMessage>) =>
    line.send({ type: dialogue.paused ? "pause_assistant_message" : "resume_assistant_message" })

  const text = (line: Line<ClientMessage>, text: string) => {
    awaitsReply = true
    typed++
    line.send({ type: "user_input", text })
  }

  /** Hume has no request for a response, so it is prompted by a typed turn that stays out of the transcript. */
  const advance = (line: Line<ClientMessage>) => {
    if (dialogue.owed === undefined || !dialogue.free || awaitsReply) return
    text(line, `(${dialogue.owed.instructions ?? "It is your turn to speak."})`)
    dialogue.owed = undefined
  }
  const oweReplyTo = (item: Dialogue["history"][number] | undefined) => {
    const prompt = item && `You have not yet responded to this: ${quote(item)}`
    dialogue.owed = { instructions: paragraphs(dialogue.owed?.instructions, prompt) || undefined }
  }

  const attach: Dialect<ClientMessage>["attach"] = (line) => {
    let accepted = false
    /** Hume explains a close in the message before it. */
    let lastError: VoiceError | undefined
    if (group === undefined) recap = dialogue.recap()
    settings(line)
    if (contextOf(dialogue) !== null) context(line)
    if (dialogue.paused) paused(line)

    const finish = (status: "completed" | "cancelled") => {
      discarding = false
      if (dialogue.reply !== undefined) awaitsReply = typed > 0
      dialogue.finish(status)
    }
    const speaksUp = () => {
      dialogue.setSpeaking(true)
      finish("cancelled")
    }

    const receive = (event: NonNullable<ReturnType<typeof read>>) => {
      switch (event.type) {
        case "chat_metadata":
          group = event.chat_group_id
          accepted = true
          return line.ready()
        case "user_interruption":
          return typed > 0 ? finish("cancelled") : speaksUp()
        case "user_message":
          if (event.from_text) {
            typed = Math.max(0, typed - 1)
            discarding = false
            dialogue.setSpeaking(false)
          } else {
            speaksUp()
            dialogue.heard(event.message.content ?? "", !event.interim)
          }
          if (event.interim) return
          awaitsReply = true
          if (dialogue.temporary === undefined) return
          dialogue.temporary = undefined
          return context(line)
        case "assistant_message":
          dialogue.setSpeaking(false)
          return discarding || dialogue.words(event.message.content ?? "")
        case "audio_output":
          return discarding || dialogue.audio(fromWav(Buffer.from(event.data, "base64")))
        case "assistant_end":
          return finish("completed")
        case "tool_call":
          // Hume runs its built-in tools itself.
          if (!event.response_required) return
          liveCall = event.tool_call_id
          dialogue.call({ callId: event.tool_call_id, name: event.name, arguments: event.parameters })
          return finish("completed")
        case "tool_error":
          return dialogue.emit({ type: "Warning", error: peer.error("VOICE_FAILED", event.error, event.code) })
        case "error": {
          const words = `${event.code} ${event.slug} ${event.message}`
          const code = byWording.find(([wording]) => wording.test(words))?.[1] ?? "VOICE_FAILED"
          if (!accepted && group !== undefined && code === "VOICE_FAILED") {
            // An account that keeps no data cannot rejoin. The next line starts a new group, with a recap.
            group = undefined
            return line.abort(peer.error("VOICE_UNAVAILABLE", event.message, event.code))
          }
          lastError = peer.error(code, event.message, event.code)
          if (!accepted || code === "VOICE_AUTH" || TIME_LIMIT.test(words)) return line.abort(lastError)
          return dialogue.emit({ type: "Warning", error: lastError })
        }
      }
    }

    return {
      receive(raw) {
        const event = read(raw)
        if (event === undefined) return
        lastError = undefined
        receive(event)
        if (accepted) advance(line)
      },
      explain(code, reason) {
        // 1008 is a policy that we broke. With any other code, the fault may pass.
        if (code !== 1000 || TIME_LIMIT.test(reason)) return code === 1008 ? lastError : undefined
        if (lastError !== undefined && !/inactiv/i.test(lastError.message)) return lastError
        dialogue.finish("completed")
        return "hung-up"
      }
    }
  }

  return {
    peer,
    endpoint() {
      const url = urlOf(account, "v0/evi/chat")
      url.protocol = url.protocol.replace("http", "ws")
      const query = {
        api_key: peer.key,
        config_id: options.configId,
        resumed_chat_group_id: group,
        // Interim transcripts are the only early sign of speech once a reply has been sent in full.
        verbose_transcription: "true"
      }
      for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value)
      return { url }
    },
    refuse: ({ turns }) => (turns === "manual" ? "has no push to talk" : undefined),
    audio: (line, samples) => line.send({ type: "audio_input", data: toBase64(samples) }),
    cancel() {
      if (dialogue.reply === undefined) return
      discarding = true
      awaitsReply = false
      dialogue.finish("cancelled")
    },
    toolResult(line, call, { output: content, failed }) {
      const tool_call_id = call.callId
      if (liveCall === undefined) return oweReplyTo(call)
      if (liveCall !== tool_call_id) {
        // The tool has run all the same, so the model must learn of it. The live call's result brings the response.
        dialogue.temporary = paragraphs(dialogue.temporary, `An earlier call had already run: ${quote(call)}`)
        return context(line)
      }
      liveCall = undefined
      awaitsReply = true
      line.send(
        failed
          ? { type: "tool_error", tool_call_id, error: `The tool ${call.name} failed.`, content, level: "warn" }
          : { type: "tool_response", tool_call_id, content }
      )
    },
    dropped() {
      if (awaitsReply) oweReplyTo(dialogue.history.findLast((item) => item.role !== "assistant"))
      liveCall = undefined
      awaitsReply = discarding = false
      typed = 0
    },
    attach,
    advance,
    text,
    settings,
    context,
    paused
  }
}
