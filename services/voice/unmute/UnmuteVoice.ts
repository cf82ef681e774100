import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { fetchText } from "../fetchText.ts"
import { OggOpusDecoder, OggOpusEncoder } from "../formats/oggOpus.ts"
import { OPUS_RATE } from "../formats/OpusCodec.ts"
import { makePeer, type Peer } from "../Peer.ts"
import { type Dialect, openSession } from "../realtime/Dialect.ts"
import { type Dialogue, paragraphs } from "../realtime/Dialogue.ts"
import type { Line } from "../socket/Line.ts"
import { maybe, message, messageReader } from "../socket/messages.ts"
import { timingOf } from "../socket/Timing.ts"
import type { Voice, VoiceContext } from "../Voice.ts"
import type { UnmuteOptions } from "../voiceOptions.ts"

type Options = typeof UnmuteOptions.Type
type ClientEvent =
  | { readonly type: "session.update"; readonly session: object }
  | { readonly type: "input_audio_buffer.append"; readonly audio: string }

const delta = { delta: Schema.String }
const read = messageReader([
  message("error", { error: Schema.Struct({ type: Schema.String, message: Schema.String }) }),
  message("session.updated", {}),
  message("conversation.item.input_audio_transcription.delta", delta),
  message("input_audio_buffer.speech_stopped", {}),
  message("unmute.interrupted_by_vad", {}),
  message("response.created", {}),
  message("response.text.delta", delta),
  message("response.audio.delta", delta),
  message("response.audio.done", {})
])

/** Each line has its own Ogg stream each way: the server drops audio until it has seen a first page. */
const openStreams = () => ({ encoder: new OggOpusEncoder(), decoder: new OggOpusDecoder() })

const conversation = Effect.fnUntraced(function* (peer: Peer, options: Options, dialogue: Dialogue) {
  let streams: ReturnType<typeof openStreams> | undefined
  let recap: string | undefined
  const freeStreams = () => Object.values(streams ?? {}).forEach((stream) => stream.free())
  yield* Effect.addFinalizer(() => Effect.sync(freeStreams))

  // Unmute has only its instructions to carry context and history.
  const update = (line: Line<ClientEvent>) => {
    const { settings, persistent, temporary } = dialogue
    const text = paragraphs(settings.instructions, recap, persistent, temporary)
    const session = {
      instructions: { type: "constant", text, language: options.language },
      voice: settings.speaker ?? options.speaker,
      allow_recording: options.allowRecording ?? false,
      ...settings.providerOptions
    }
    line.send({ type: "session.update", session })
  }

  const attach: Dialect<ClientEvent>["attach"] = (line) => {
    freeStreams()
    const { decoder } = (streams = openStreams())
    let accepted = false
    /** The words of the user's turn. No event ends a transcript, so the response to it does. */
    let words: Array<string> | undefined
    let usedContext: string | undefined
    recap = dialogue.recap()
    update(line)

    const beginTurn = () => {
      if (words === undefined) dialogue.setSpeaking(true)
      return (words ??= [])
    }
    const finish = (status: "completed" | "cancelled") => {
      dialogue.finish(status)
      if (usedContext === undefined || usedContext !== dialogue.temporary) return
      dialogue.temporary = usedContext = undefined
      update(line)
    }

    return {
      explain(code) {
        if (code !== 1000) return undefined
        dialogue.finish("completed")
        return "hung-up"
      },
      receive(raw) {
        const event = read(raw)
        switch (event?.type) {
          case "session.updated":
            if (!accepted) line.ready()
            accepted = true
            return
          case "conversation.item.input_audio_transcription.delta": {
            if (event.delta.trim() === "") return
            const turn = beginTurn()
            turn.push(event.delta.trim())
            return dialogue.heard(turn.join(" "), false)
          }
          case "input_audio_buffer.speech_stopped":
            return dialogue.setSpeaking(false)
          case "unmute.interrupted_by_vad":
            beginTurn()
            return finish("cancelled")
          case "response.created":
            dialogue.finish("cancelled")
            if (words !== undefined) dialogue.heard(words.join(" "), true)
            words = undefined
            usedContext = dialogue.temporary
            return void dialogue.respond()
          case "response.text.delta":
            return dialogue.reply && dialogue.words(event.delta)
          case "response.audio.delta": {
            // Pages are decoded even when nobody wants them, or the stream would have a hole.
            const samples = decoder.push(Buffer.from(event.delta, "base64"))
            return dialogue.reply && dialogue.audio({ samples, sampleRate: OPUS_RATE })
          }
          case "response.audio.done":
            return finish("completed")
          case "error": {
            const { type, message } = event.error
            const error = peer.error(type === "fatal" ? "VOICE_UNAVAILABLE" : "VOICE_FAILED", message, type)
            const harmless = type === "warning" || (accepted && type !== "fatal")
            return harmless ? dialogue.emit({ type: "Warning", error }) : line.abort(error)
          }
        }
      }
    }
  }

  const dialect: Dialect<ClientEvent> = {
    peer,
    attach,
    endpoint: () => ({ url: new URL(options.url), subprotocol: "realtime" }),
    refuse: ({ tools = [], turns }) =>
      tools.length > 0 ? "has no tools" : turns === "manual" ? "has no push to talk" : undefined,
    audio(line, samples) {
      for (const page of streams?.encoder.push(samples) ?? []) {
        line.send({ type: "input_audio_buffer.append", audio: page.toString("base64") })
      }
    },
    cancel: () => dialogue.finish("cancelled"),
    settings: update,
    context: update
  }
  return dialect
})

const readSpeakers = Schema.decodeUnknownSync(
  Schema.fromJsonString(
    Schema.Array(
      Schema.Struct({ name: maybe(Schema.String), source: Schema.Struct({ path_on_server: Schema.String }) })
    )
  )
)

/** The list is beside the socket, under whatever prefix a proxy gives them both. */
const listSpeakers = (peer: Peer, options: Options) =>
  fetchText(
    peer,
    timingOf(options.connection),
    { url: new URL("voices", options.url.replace(/^ws/i, "http")) },
    (text) => readSpeakers(text).map(({ name, source }) => ({ id: source.path_on_server, name: name ?? undefined }))
  )

/** Unmute chooses for itself when to speak, and speaks first as soon as audio flows, so `answer` does nothing. */
export const make = (options: Options, { name }: Pick<VoiceContext, "name">) =>
  Effect.succeed({
    getSpeakers: () => listSpeakers(makePeer(name), options),
    connect: (config) =>
      openSession((dialogue) => conversation(makePeer(name), options, dialogue), {
        config,
        sampleRate: OPUS_RATE,
        timing: timingOf(options.connection)
      })
  } satisfies Voice)
