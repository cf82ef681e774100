import * as Effect from "effect/Effect"
import { refuse } from "../../runtime/RunError.ts"

const take = (name: string) =>
  Effect.suspend(() => {
    const given = process.env[name] || undefined
    delete process.env[name]
    return given === undefined || /^[!-~]+$/.test(given)
      ? Effect.succeed(given)
      : refuse("INVALID_INPUT", `${name} goes in a header, so it must be ASCII with no spaces or line breaks.`)
  })

/** The server's tokens are taken out of the environment, or an agent that a step starts could approve its own work. */
export const takeTokens = Effect.all({ ownToken: take("EFFECTOON_TOKEN"), chatToken: take("EFFECTOON_CHAT_TOKEN") })
