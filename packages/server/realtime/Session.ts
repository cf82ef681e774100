import type { RealtimeSessionCreateRequest } from "openai/resources/realtime/realtime"
import type { CallerInput } from "../../../services/voice/conversation/Line.ts"
import { describeFormat, type FormatName } from "./audioFormats.ts"
import { Items } from "./Items.ts"
import { type Output, Responses } from "./Responses.ts"
import type { Send } from "./serverEvents.ts"

/** What one client and the server have agreed on. The client's events and the conversation's both act on it. */
export class Session {
  readonly #id = `sess_${crypto.randomUUID()}`
  readonly send: Send
  /** Passes something on to the conversation. */
  readonly tell: (input: CallerInput) => void
  readonly items: Items
  readonly responses: Responses
  inputFormat: FormatName = "audio/pcm"
  output: Output = { modality: "audio", format: "audio/pcm" }
  pushToTalk = false
  /** The audio appended since the last turn. */
  bufferedMs = 0
  /** A conversation answers text at once, and the protocol only when asked, so the user's text waits here. */
  typed = ""

  constructor(send: Send, tell: (input: CallerInput) => void) {
    this.send = send
    this.tell = tell
    this.items = new Items(send)
    this.responses = new Responses(send, this.items)
  }

  /** False if there was none. */
  submitTyped(): boolean {
    const text = this.typed
    this.typed = ""
    if (text !== "") this.tell({ type: "Text", text })
    return text !== ""
  }

  /** The settings in force. The workflow's instructions and tools are none of the caller's business. */
  describe(): RealtimeSessionCreateRequest & { readonly id: string; readonly object: string } {
    const automatic = { type: "server_vad", create_response: true, interrupt_response: true } as const
    return {
      type: "realtime",
      object: "realtime.session",
      id: this.#id,
      model: "effectoon",
      output_modalities: [this.output.modality],
      audio: {
        input: {
          format: describeFormat(this.inputFormat),
          transcription: {},
          turn_detection: this.pushToTalk ? null : automatic
        },
        output: { format: describeFormat(this.output.format) }
      }
    }
  }
}
