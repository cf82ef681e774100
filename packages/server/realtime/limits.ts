import { Refusal } from "./Refusal.ts"

const MIB = 1 << 20

/** A minute of audio. It is also the `maxPayload` for the server, which then refuses more without reading it. */
export const MAX_MESSAGE_BYTES = 4 * MIB
/** About four minutes of audio, which a voice may give much faster than it plays. */
export const MAX_UNSENT_BYTES = 16 * MIB
/** Objects, arrays and their members, which cost far more to parse than a long string does. */
const MAX_VALUES = 20_000

/** Spends an amount. It gives a refusal if that is more than has been saved up. */
type Allowance = (amount?: number) => Refusal | undefined

/** How fast one client may send. */
export const makeLimits = (nowMs: () => number) => {
  const allowance = (what: string, perSecond: number, burst: number): Allowance => {
    let left = burst
    let since = nowMs()
    return (amount = 1) => {
      const now = nowMs()
      left = Math.min(burst, left + ((now - since) * perSecond) / 1000) - amount
      since = now
      if (left >= 0) return undefined
      const message = `Send at most ${perSecond} ${what} a second, after a burst of ${burst}.`
      return new Refusal({ code: "rate_limit_exceeded", message })
    }
  }
  return {
    // A browser's audio thread gives 375 chunks a second, and a stalled network delivers many seconds at once.
    messages: allowance("messages", 1000, 8000),
    bytes: allowance("bytes", MIB / 2, 2 * MAX_MESSAGE_BYTES),
    audio: allowance("ms of audio", 4000, 90_000),
    /** These reach the provider or the journal, or are answered. */
    requests: allowance("events other than audio", 20, 200)
  }
}

export type Limits = ReturnType<typeof makeLimits>

const tooLarge = (limit: string) =>
  new Refusal({ code: "message_too_large", message: `A message may have at most ${limit}. Send it in parts.` })

/** Marks inside strings are counted too, which is quick, and prose has too few of them to matter. */
export const checkSize = (data: Buffer): Refusal | undefined => {
  if (data.length > MAX_MESSAGE_BYTES) return tooLarge(`${MAX_MESSAGE_BYTES} bytes`)
  if (data.length <= MAX_VALUES) return undefined
  let values = 0
  for (const mark of "[{,") {
    for (let at = data.indexOf(mark); at >= 0; at = data.indexOf(mark, at + 1)) {
      if (++values > MAX_VALUES) return tooLarge(`${MAX_VALUES} values`)
    }
  }
  return undefined
}
