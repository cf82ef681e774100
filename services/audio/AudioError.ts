export type AudioErrorCode = "AUDIO_INVALID" | "AUDIO_UNSUPPORTED" | "AUDIO_OPTION_INVALID"

/** A plain Error, so that the kernels need no Effect. The tag lets `Effect.catchTag` find it all the same. */
export class AudioError extends Error {
  override readonly name = "AudioError"
  readonly _tag = "AudioError"
  readonly code: AudioErrorCode

  constructor(code: AudioErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

export const checkInteger = (name: string, value: number, min: number, max: number): number => {
  if (Number.isInteger(value) && value >= min && value <= max) return value
  throw new AudioError("AUDIO_OPTION_INVALID", `${name} must be a whole number from ${min} to ${max}, not ${value}`)
}

export const checkChoice = <const A extends string>(name: string, value: A, choices: ReadonlyArray<A>): A => {
  if (choices.includes(value)) return value
  throw new AudioError("AUDIO_OPTION_INVALID", `${name} must be ${choices.join(" or ")}, not ${value}`)
}

export const MIN_SAMPLE_RATE = 1000
export const MAX_SAMPLE_RATE = 768_000

export const checkSampleRate = (rate: number): number =>
  checkInteger("The sample rate", rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)
