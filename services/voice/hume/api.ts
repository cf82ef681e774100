import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import type { Peer } from "../Peer.ts"
import { inTime, retrying } from "../socket/backoff.ts"
import { timingOf } from "../socket/Timing.ts"
import type { VoiceError } from "../VoiceError.ts"
import type { HumeOptions } from "../voiceOptions.ts"

export interface Account {
  readonly peer: Peer
  readonly options: typeof HumeOptions.Type
}

const MAX_BODY_BYTES = 256 << 20

export const urlOf = ({ options }: Account, path: string): URL =>
  new URL(path, (options.url ?? "https://api.hume.ai").replace(/\/?$/, "/"))

/** A GET, or with a body a POST. `read` turns the answer into the result, and throws if it makes no sense. */
export const request = <A>(
  account: Account,
  { path, body }: { readonly path: string; readonly body?: object },
  read: (text: string) => A
): Effect.Effect<A, VoiceError> => {
  const { peer, options } = account
  const url = urlOf(account, path)
  const unreachable = (cause: unknown) =>
    peer.error(
      "VOICE_UNAVAILABLE",
      `${url.host} cannot be reached: ${(cause instanceof Error && cause.cause) || cause}`
    )
  const unreadable = (cause: unknown) =>
    peer.error("VOICE_PROTOCOL", `${url.host} sent an answer that cannot be read: ${cause}`)

  const attempt = Effect.gen(function* () {
    const response = yield* Effect.tryPromise({
      try: (signal) =>
        fetch(url, {
          signal,
          method: body ? "POST" : "GET",
          headers: { "content-type": "application/json", ...(peer.key && { "x-hume-api-key": peer.key }) },
          body: body && JSON.stringify(body),
          // A redirect would take the key along to another host.
          redirect: "manual"
        }),
      catch: unreachable
    })
    const chunks: Array<Uint8Array> = []
    let bytes = 0
    yield* Stream.runForEach(
      Stream.fromReadableStream({ evaluate: () => response.body ?? new Blob().stream(), onError: unreachable }),
      (chunk) => {
        chunks.push(chunk)
        return (bytes += chunk.length) > MAX_BODY_BYTES ? Effect.fail(unreadable("it is too long")) : Effect.void
      }
    )
    const text = Buffer.concat(chunks).toString()
    if (!response.ok) return yield* peer.refusal(response.status, text)
    return yield* Effect.try({ try: () => read(text), catch: unreadable })
  })
  return retrying(inTime(attempt, peer), timingOf(options.connection))
}

const HumeSpeaker = Schema.Struct({
  id: Schema.String,
  name: Schema.String,
  provider: Schema.Literals(["CUSTOM_VOICE", "HUME_AI"])
})
export type HumeSpeaker = typeof HumeSpeaker.Type

const readPage = Schema.decodeUnknownSync(
  Schema.fromJsonString(Schema.Struct({ total_pages: Schema.Number, voices_page: Schema.Array(HumeSpeaker) }))
)
const MAX_PAGES = 100

/** The account's own voices, then Hume's library. */
export const listSpeakers = Effect.fnUntraced(function* (account: Account) {
  const speakers: Array<HumeSpeaker> = []
  for (const provider of HumeSpeaker.fields.provider.literals) {
    for (let page = 0, pages = 1; page < Math.min(pages, MAX_PAGES); page++) {
      const path = `v0/tts/voices?provider=${provider}&page_size=100&page_number=${page}`
      const { total_pages, voices_page } = yield* request(account, { path }, readPage)
      speakers.push(...voices_page)
      pages = total_pages
    }
  }
  return speakers
})
