import { OggOpusDecoder } from "ogg-opus-decoder"
import { z } from "zod"
import { toInt16 } from "../../audio/samples.ts"
import { OggOpusEncoder } from "../formats/oggOpus.ts"
import { type Client, type Script, scriptedModel, startLoopback, turnFinder } from "./loopback.ts"

const Session = z.strictObject({
  instructions: z.strictObject({
    type: z.literal("constant"),
    text: z.string(),
    language: z.enum(["en", "fr", "en/fr", "fr/en"]).optional()
  }),
  voice: z.string().optional(),
  allow_recording: z.boolean()
})
const ClientEvent = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("session.update"), session: Session }),
  z.strictObject({ type: z.literal("input_audio_buffer.append"), audio: z.base64() })
])

const voices = [
  { name: "Ada", good: true, source: { source_type: "file", path_on_server: "voices/ada.wav" } },
  { name: null, good: true, source: { source_type: "file", path_on_server: "voices/other.wav" } }
]

/**
 * A strict Unmute server, with the order of events in Unmute's source. It speaks first, so the script's first reply is
 * its greeting. What a client sends is decoded by ogg-opus-decoder, which shares no code with ours.
 */
export const startUnmuteServer = async (script: Script = {}) => {
  const model = scriptedModel(script)
  const violations: Array<string> = []
  /** What each connection holds now. */
  const sessions: Array<{ session?: z.infer<typeof Session> }> = []
  /** The instructions in force for each response. */
  const prompts: Array<string> = []
  const cleanups: Array<() => Promise<void>> = []

  const accept = (client: Client) => {
    const state: (typeof sessions)[number] = {}
    sessions.push(state)
    const encoder = new OggOpusEncoder()
    let decoder: OggOpusDecoder | undefined
    let decoding: Promise<unknown> = Promise.resolve()
    let active: object | undefined
    let greeted = false
    let closed = false
    cleanups.push(async () => {
      closed = true
      await decoding
      decoder?.free()
      encoder.free()
    })

    const send = (type: string, fields = {}) => client.send({ type, event_id: "event", ...fields })
    const refuse = (message: string) => {
      violations.push(message)
      send("error", { error: { type: "invalid_request_error", code: null, message, param: null } })
    }
    const sendAudio = (samples: Int16Array) =>
      send("response.audio.delta", { delta: Buffer.concat(encoder.push(samples)).toString("base64") })
    const flush = () => sendAudio(new Int16Array(1920))

    const respond = async () => {
      const reply = model.reply()
      const mine = (active = {})
      prompts.push(state.session!.instructions.text)
      send("response.created", { response: { object: "realtime.response", status: "in_progress", chat_history: [] } })
      // The model is done long before its words have been spoken.
      send("response.text.done", { text: reply.text })
      for (const delta of reply.text?.split(" ") ?? []) send("response.text.delta", { delta })
      if (!(await model.play(reply, 24_000, () => active === mine && !closed, sendAudio)) || closed) return
      active = undefined
      flush()
      send("response.audio.done")
      if (/bye!$/i.test(reply.text ?? "")) client.close(1000)
    }

    const hear = turnFinder({
      start() {
        if (active === undefined) return
        active = undefined
        flush()
        send("unmute.interrupted_by_vad")
      },
      end(_, samples) {
        const word = (delta: string) =>
          send("conversation.item.input_audio_transcription.delta", { delta, start_time: 0 })
        const [first = "", ...others] = model.transcribe(samples).split(" ")
        word("")
        word(first)
        send("input_audio_buffer.speech_started")
        // The recognizer lags, so the last words come after the pause is found.
        send("input_audio_buffer.speech_stopped")
        others.forEach(word)
        void respond()
      }
    })

    const append = async (bytes: Buffer) => {
      if (closed) return
      if (state.session === undefined) return void violations.push("Audio came before the session")
      if (decoder === undefined && (bytes[5]! & 2) === 0) return void violations.push("Audio came before a first page")
      // The package takes a rate, though its types leave that out.
      decoder ??= new OggOpusDecoder({ sampleRate: 24_000 } as object)
      await decoder.ready
      const { channelData, samplesDecoded, errors } = await decoder.decode(bytes)
      violations.push(...errors.map(({ message }) => message))
      if (samplesDecoded === 0) return
      if (!greeted) void respond()
      greeted = true
      hear(toInt16(channelData[0]!))
    }

    return (message: unknown) => {
      const { data: event, error } = ClientEvent.safeParse(message)
      if (error) return refuse(`Invalid message: ${z.prettifyError(error)}`)
      decoding = decoding.then(() => {
        if (event.type !== "session.update") return append(Buffer.from(event.audio, "base64"))
        state.session = event.session
        send("session.updated", { session: event.session })
      })
    }
  }

  const loopback = await startLoopback({
    record: script.record,
    subprotocol: "realtime",
    admit: ({ pathname }, headers) =>
      pathname === "/api/v1/realtime" && headers["sec-websocket-protocol"] === "realtime" ? undefined : { status: 403 },
    http: ({ pathname }, _request, _body, response) =>
      pathname === "/api/v1/voices" ? response.end(JSON.stringify(voices)) : response.writeHead(404).end(),
    accept
  })
  const { close } = loopback
  return Object.assign(loopback, {
    /** The options of an `unmute` voice that talks to this server. */
    options: { url: `ws://${loopback.host}/api/v1/realtime`, connection: { initialDelayMs: 5 } },
    violations,
    sessions,
    prompts,
    async close() {
      await close()
      for (const cleanup of cleanups) await cleanup()
    }
  })
}
