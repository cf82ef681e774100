import type { Voice } from "./Voice.ts"

/** The voice with another default speaker. One that a call names still comes first, so the innermost choice wins. */
export const withSpeaker = (voice: Voice, speaker: string | undefined): Voice => {
  if (speaker === undefined) return voice
  const { speak, connect, encoded } = voice
  const speakEncoded = encoded?.speak
  const choose = <A extends { readonly speaker?: string | undefined }>(options: A): A => ({
    ...options,
    speaker: options.speaker ?? speaker
  })
  return {
    ...voice,
    speak: speak && ((text, options) => speak(text, choose(options))),
    connect: connect && ((config) => connect(choose(config))),
    encoded: encoded && {
      ...encoded,
      speak: speakEncoded && ((text, format, options) => speakEncoded(text, format, choose(options)))
    }
  }
}
