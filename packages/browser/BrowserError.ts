export type BrowserErrorCode =
  | "BROWSER_UNSUPPORTED"
  | "MICROPHONE_DENIED"
  | "MICROPHONE_MISSING"
  | "MICROPHONE_FAILED"
  | "WORKLET_UNAVAILABLE"
  | "PLAYBACK_FULL"
  | "WRONG_STATE"
  | "TALK_DISCONNECTED"
  | "TALK_REFUSED"
  | "TALK_PROBLEM"

export class BrowserError extends Error {
  override readonly name = "BrowserError"
  readonly code: BrowserErrorCode

  constructor(code: BrowserErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))
