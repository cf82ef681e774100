import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto"
import type { RealtimeToken, RealtimeTokenRequest } from "../wire.ts"

/** A run, and as much of a conversation's address as tells it from the run's others. */
export type Wanted = Omit<RealtimeTokenRequest, "expiresInSeconds">

const make = Effect.gen(function* () {
  const clock = yield* Clock.Clock
  // Not made from the server's token, which the holder of a signature could then guess at in private.
  const key = randomBytes(32)
  const signed = (claim: string) => `ek_${claim}.${createHmac("sha256", key).update(claim).digest("base64url")}`

  return {
    issue: ({ expiresInSeconds = 60, ...wanted }: RealtimeTokenRequest): RealtimeToken => {
      const expiresAtMs = clock.currentTimeMillisUnsafe() + expiresInSeconds * 1000
      return { token: signed(Buffer.from(JSON.stringify([wanted, expiresAtMs])).toString("base64url")), expiresAtMs }
    },

    /** What a token opens, if this process issued it and it has not expired. */
    read: (token: string): Wanted | undefined => {
      const claim = token.slice(3, token.indexOf("."))
      const [given, expected] = [Buffer.from(token), Buffer.from(signed(claim))]
      if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined
      const [wanted, expiresAtMs]: [Wanted, number] = JSON.parse(Buffer.from(claim, "base64url").toString())
      return clock.currentTimeMillisUnsafe() < expiresAtMs ? wanted : undefined
    }
  }
})

/** Short-lived tokens for browsers. They are signed rather than stored, so that issuing them fills no memory. */
export class RealtimeTokens extends Context.Service<RealtimeTokens, Effect.Success<typeof make>>()(
  "effectoon/RealtimeTokens"
) {
  static readonly layer = Layer.effect(RealtimeTokens, make)
}
