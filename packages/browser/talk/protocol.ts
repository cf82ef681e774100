/** The protocol's one rate for PCM, both ways. */
export const RATE = 24_000
export const SAMPLES_PER_MS = RATE / 1000

/** An event of the OpenAI Realtime protocol. Only its type is checked: read the rest with `textAt`. */
export interface WireEvent {
  readonly type: string
  readonly [key: string]: unknown
}

const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null

export const valueAt = (value: unknown, ...path: Array<string | number>): unknown =>
  path.reduce((inner, key) => (isRecord(inner) ? inner[key] : undefined), value)

/** Empty where there is no text. */
export const textAt = (value: unknown, ...path: Array<string | number>): string => {
  const found = valueAt(value, ...path)
  return typeof found === "string" ? found : ""
}

export const parseEvent = (data: unknown): WireEvent => {
  const event = typeof data === "string" ? JSON.parse(data) : undefined
  if (textAt(event, "type") === "") throw new Error("it is not a JSON object with a type")
  return event
}

export const appendEvent = (samples: Int16Array): WireEvent => ({
  type: "input_audio_buffer.append",
  audio: btoa(String.fromCharCode(...new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength)))
})

export const decodeAudio = (base64: string): Int16Array => {
  const text = atob(base64)
  if (text.length % 2 !== 0) throw new Error("its audio is not PCM16")
  const samples = new Int16Array(text.length / 2)
  for (let i = 0; i < samples.length; i++) samples[i] = text.charCodeAt(2 * i) | (text.charCodeAt(2 * i + 1) << 8)
  return samples
}

/** Fields of a session, in the protocol's own spelling. */
export interface SessionSettings {
  readonly audio?: { readonly input?: Record<string, unknown>; readonly output?: Record<string, unknown> }
  readonly [field: string]: unknown
}

export const sessionEvent = (settings: SessionSettings, pushToTalk: boolean): WireEvent => {
  const format = { type: "audio/pcm", rate: RATE }
  const { input, output } = settings.audio ?? {}
  const turn_detection = pushToTalk ? null : (input?.turn_detection ?? { type: "server_vad" })
  const audio = { input: { ...input, format, turn_detection }, output: { ...output, format } }
  return { type: "session.update", session: { ...settings, type: "realtime", audio } }
}
