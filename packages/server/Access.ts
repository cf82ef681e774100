import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { hash, timingSafeEqual } from "node:crypto"
import { isIP } from "node:net"
import { reject, type RequestError } from "./failures.ts"

export interface AccessOptions {
  readonly token: Redacted.Redacted
  /** Opens the chat routes alone, so it can be given to another service. */
  readonly chatToken: Redacted.Redacted | undefined
  /** Names that the server answers to, besides `localhost` and addresses. */
  readonly allowHosts: ReadonlyArray<string>
  /** Other sites whose pages may call it. */
  readonly allowOrigins: ReadonlyArray<string>
  /** Requests a second. */
  readonly rateLimit: number
}

interface Provenance {
  readonly host?: string | undefined
  readonly origin?: string | undefined
}

const digest = (text: string) => hash("sha256", text, "buffer")
const matches = (secret: Redacted.Redacted | undefined) => {
  const expected = secret && digest(Redacted.value(secret))
  return (given: string) => expected !== undefined && timingSafeEqual(digest(given), expected)
}
const quoted = (text: string) => JSON.stringify(text.slice(0, 200))

/** Allows `perSecond`, and as many at once. */
const bucket = (perSecond: number, nowMs: () => number) => {
  let [left, atMs] = [perSecond, nowMs()]
  return (): RequestError | undefined => {
    const now = nowMs()
    left = Math.min(perSecond, left + ((now - atMs) * perSecond) / 1000)
    atMs = now
    if (left >= 1) return void left--
    return reject("RATE_LIMITED", `This is over the limit of ${perSecond} requests a second, which --rate-limit sets.`)
  }
}

const make = Effect.fnUntraced(function* ({ token, chatToken, allowHosts, allowOrigins, rateLimit }: AccessOptions) {
  const clock = yield* Clock.Clock
  const nowMs = () => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  const [isToken, isChatToken] = [matches(token), matches(chatToken)]
  const names = new Set(["localhost", ...allowHosts.map((name) => name.toLowerCase())])
  // Strangers have an allowance of their own, so that they cannot use up that of the token's holders.
  const [holder, chatter, stranger] = [bucket(rateLimit, nowMs), bucket(rateLimit, nowMs), bucket(rateLimit, nowMs)]
  const unauthorized = (advice: string) =>
    stranger() ?? reject("UNAUTHORIZED", `The token is missing or wrong. ${advice}`)
  const checkToken = (given: string) =>
    isToken(given) ? holder() : unauthorized('Send "Authorization: Bearer TOKEN" with the server\'s.')

  return {
    /** Refuses pages of other sites. A name can be pointed at this machine by anybody, which an address cannot. */
    checkProvenance: ({ host = "", origin }: Provenance): RequestError | undefined => {
      const [, address, name = address ?? ""] =
        /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(host.toLowerCase()) ?? []
      if (!names.has(name) && isIP(name) === 0)
        return reject("HOST_NOT_ALLOWED", `This server does not answer to ${quoted(host)}. See --allow-host.`)
      if (origin === undefined || allowOrigins.includes(origin) || URL.parse(origin)?.host === host.toLowerCase())
        return undefined
      return reject("ORIGIN_NOT_ALLOWED", `Pages of ${quoted(origin)} may not call this server. See --allow-origin.`)
    },

    checkToken,

    checkChatToken: (given: string) => (isChatToken(given) ? chatter() : checkToken(given)),

    /** URLs end up in logs, so the server's own token is not taken from one. */
    checkUrlToken: (given: string) =>
      isChatToken(given)
        ? chatter()
        : unauthorized('Send "Authorization: Bearer TOKEN", or EFFECTOON_CHAT_TOKEN as ?token=.'),

    /** Counts a message on a chat's socket. */
    countChat: chatter,

    /** Counts a request that does not need the server's token. */
    countGuest: stranger
  }
})

/** Who may ask, and how often. Each check gives its refusal, or nothing. */
export class Access extends Context.Service<Access, Effect.Success<ReturnType<typeof make>>>()("effectoon/Access") {
  static readonly layer = (options: AccessOptions) => Layer.effect(Access, make(options))
}
