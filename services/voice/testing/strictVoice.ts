import * as Effect from "effect/Effect"
import { expect } from "vitest"
import type { Voice } from "../Voice.ts"
import { VoiceService } from "../VoiceService.ts"
import type { SessionConfig } from "../VoiceSession.ts"
import { serve, watch } from "./harness.ts"

interface StrictServer {
  readonly options: object
  readonly violations: Array<string>
  close(): Promise<void>
}

export const declared = (type: string, options: object = {}, name = "ada") => ({
  name,
  type,
  options: { ...options },
  folder: import.meta.dirname
})

export const service = Effect.runSync(Effect.provide(VoiceService.use(Effect.succeed), VoiceService.layer))

/** Voices of one type, each on its own server. A test fails if its voice earns an error that the test does not take away. */
export const strictVoice = <Script, Server extends StrictServer>(
  type: string,
  startServer: (script?: Script) => Promise<Server>
) => {
  const start = Effect.fnUntraced(function* (script?: Script, options: object = {}) {
    const server = yield* serve(() => startServer(script))
    yield* Effect.addFinalizer(() => Effect.sync(() => expect(server.violations).toEqual([])))
    const opened = yield* service.open(declared(type, { ...server.options, ...options }))
    return { server, opened, voice: opened.provider as { [Key in keyof Voice]-?: NonNullable<Voice[Key]> } }
  })
  const talk = Effect.fnUntraced(function* (script?: Script, config: SessionConfig = {}, options: object = {}) {
    const { server, voice } = yield* start(script, options)
    const session = yield* voice.connect(config)
    return { server, session, seen: yield* watch(session) }
  })
  return { start, talk }
}
